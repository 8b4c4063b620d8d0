"""The updater process. It does the work of each update, so that no worker's queries wait for it.

It keeps its kernels and each file's latest version from one update to the next, and yields the cores to the workers.
"""

import os
import sys
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import milepost
from milepost import InputError, MilepostError, OracleFileError
from milepost.app.server.http.bodies import parse_body
from milepost.app.server.http.errors import ApiError, code_of, describe_faults
from milepost.app.server.logs import log, start_logging
from milepost.app.server.routes.update_models import UpdateRequest
from milepost.app.server.settings import Limits
from milepost.app.server.updates.messages import Again, Applied, Copied, Job, Refused, Update
from milepost.files.updating import FileUpdater, NotSavedError

_ROW_FIELDS = ("sources", "targets", "weights")
_NICENESS = 10  # at 19, a server that is busy with queries would leave it next to nothing
_KEEP_SECONDS = 900  # after so long without an update, the memory of the kept versions is given back


class _Workers:
    """The `Follower` of one update: the workers, as the supervisor speaks for them."""

    def __init__(self, supervisor: Connection, job: Job) -> None:
        self._supervisor, self.copy, self._in_turn = supervisor, job.snapshot.path, job.update.beside_queries
        self._told = self._reply_due = False

    def begin(self) -> None:
        """An attempt after the first needs a snapshot of its own."""
        if self._told:
            self.settle()
            self._supervisor.send(Again())
            self.copy, self._told = self._supervisor.recv().path, False

    def copied(self) -> None:
        self._supervisor.send(Copied())
        self._told = self._reply_due = True
        if self._in_turn:  # to write the file while the workers load would take a second core
            self.approve()

    def approve(self) -> None:
        if refusal := self.settle():
            raise ApiError("not_saved", f"The workers cannot load the new version, so it was not saved. {refusal}")

    def settle(self) -> str | None:
        due, self._reply_due = self._reply_due, False
        return self._supervisor.recv() if due else None


def _changed(current: "milepost.Oracle | milepost.Streets", update: Update, limits: Limits) -> Any:
    """The next version. For a street file, the ends are the ids of nodes and the weights are km/h."""
    asked = parse_body(update.body, update.packed, UpdateRequest, limits, "max_changes", lists=3)
    fields, named = dict(asked), len(asked.close) + len(asked.reopen)
    if not isinstance(current, milepost.Streets):
        if named:
            raise InputError("close and reopen apply to street files. To close an edge, give it the weight null.")
        del fields["close"], fields["reopen"]
    if not named and (missing := [key for key in _ROW_FIELDS if key not in asked.model_fields_set]):
        raise InputError(describe_faults([{"type": "missing", "loc": missing}]))
    limits.check("max_changes", named + max(len(fields[key]) for key in _ROW_FIELDS))
    if len(asked.weights) != len(asked.sources):
        counts = f"{len(asked.sources):,} sources and {len(asked.weights):,} weights"
        raise InputError(f"There are {counts}. Give one weight per edge, and null to close it.")
    return current.updated(**fields, threads=max(milepost.available_threads() - update.beside_queries, 1))


def _check_match(header: str | None, fingerprint: str) -> None:
    """A fingerprint counts with or without the quotes of an entity tag."""
    if header is not None and not {tag.strip().strip('"') for tag in header.split(",")} & {fingerprint, "*"}:
        raise ApiError(
            "stale", f"The oracle has changed: its fingerprint is now {fingerprint}. Read it again, then update that."
        )


def _apply(file: FileUpdater, update: Update, workers: _Workers, limits: Limits) -> Applied | Refused:
    previous = ""

    def change(current: Any) -> Any:
        nonlocal previous
        workers.begin()
        _check_match(update.if_match, previous := current.fingerprint)
        return _changed(current, update, limits)

    try:
        new = file.update(change, workers)
    except (NotSavedError, OracleFileError) as error:
        return Refused("not_saved", str(error))
    except MilepostError as error:
        return Refused(code_of(error), str(error))
    except MemoryError:
        return Refused("not_saved", "The server is short of memory for the new version. Give it more.")
    except EOFError:
        raise
    except Exception as error:
        log("update_failed", "The updater failed.", "error", error, oracle=update.name)
        return Refused("internal", "The server failed. Its log has the cause.")
    finally:
        workers.settle()
    return Applied({"fingerprint": new.fingerprint, "previous": previous, **new.changes._asdict(), "notes": new.notes})


def main(pipe: int) -> None:
    """It ends with the supervisor, and saves nothing after that."""
    supervisor, files = Connection(pipe), dict[Path, FileUpdater]()
    with suppress(EOFError, OSError):
        settings = supervisor.recv()
        start_logging(settings.log_format)
        os.nice(_NICENESS)
        while True:
            if not supervisor.poll(_KEEP_SECONDS):
                files.clear()
                continue
            job: Job = supervisor.recv()
            file = files.setdefault(job.snapshot.origin, FileUpdater(job.snapshot.origin))
            supervisor.send(_apply(file, job.update, _Workers(supervisor, job), settings.limits))
            del job, file


if __name__ == "__main__":
    main(int(sys.argv[1]))
