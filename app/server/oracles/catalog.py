"""The oracles that one worker serves.

A request takes one `Served` at its start and keeps it to its end. A swap only replaces the dictionary, so no request
sees two versions, and the old file is unmapped when its last request lets go.
"""

import gc
import threading
import weakref
from collections.abc import Mapping
from typing import Any

import milepost
from milepost import OracleFileError, UnsupportedError, quoted
from milepost.app.server.http.errors import ApiError
from milepost.app.server.oracles.examples import Examples, examples_for, street_examples
from milepost.app.server.oracles.warming import warm_up
from milepost.app.server.processes.snapshots import Snapshot

FINGERPRINT_HEADER = "milepost-fingerprint"


class Served:
    """One version of one oracle. `headers` go on each of its answers.

    If it is `published`, `oracle` has its labels in Redis and no graph. For a street file, it is that of the turns.
    """

    def __init__(
        self,
        name: str,
        oracle: "milepost.Oracle",
        examples: Examples,
        published: bool = False,
        streets: "milepost.Streets | None" = None,
    ) -> None:
        self.name, self.oracle, self.examples, self.published, self.streets = name, oracle, examples, published, streets
        self.info: dict[str, Any] = {"name": name, **(streets or oracle).info()}
        self.headers = {FINGERPRINT_HEADER: oracle.fingerprint}
        self.warned_of_far_points = False  # in the log, which says so once

    def required_streets(self) -> "milepost.Streets":
        if not self.streets:
            raise UnsupportedError(f"{quoted(self.name)} is not a street file. Make one with `milepost streets MAP`.")
        return self.streets

    def searches(self, mode: str) -> bool:
        """Whether an answer in this mode takes a search of the graph, rather than a look at two labels."""
        return self.info.get("searches", False) or (mode == "exact" and not self.info["exact"])


def _load(name: str, snapshot: Snapshot, first: bool) -> Served:
    try:
        oracle = milepost.load_any(snapshot.path)
    except OracleFileError as error:
        raise OracleFileError(str(error).replace(str(snapshot.path), str(snapshot.origin))) from None
    if isinstance(oracle, milepost.Streets):
        served = Served(name, oracle.oracle, street_examples(oracle), streets=oracle)
    else:
        served = Served(name, oracle, examples_for(oracle))
    warm_up(oracle, served.examples, hurry=first)
    return served


class Catalog:
    """Other threads change it while the event loop reads it. `started` is false until the first oracles are adopted.

    `outage` is set while Redis does not answer. A file hides a published oracle of the same name.
    """

    def __init__(self) -> None:
        self.oracles: dict[str, Served] = {}
        self.started = False
        self.outage: str | None = None
        self._files: dict[str, Served] = {}
        self._published: dict[str, Served] = {}
        self._changing = threading.Lock()
        self._loaded: dict[Snapshot, Served] = {}
        self._retired: weakref.WeakSet[milepost.Oracle] = weakref.WeakSet()

    def find(self, name: str) -> Served:
        served = self.oracles.get(name)
        if not served or served.published:
            self.check_store()
        if served:
            return served
        raise ApiError("unknown_oracle", f"No oracle is named {quoted(name)}. GET /v1/oracles lists those served.")

    def check_store(self) -> None:
        if self.outage:
            raise ApiError("unavailable", self.outage)

    def show_published(self, published: dict[str, Served]) -> None:
        self._published = published
        self._merge()

    def _merge(self) -> None:
        with self._changing:
            self.oracles = dict(sorted((self._published | self._files).items()))

    def prepare(self, name: str, snapshot: Snapshot) -> None:
        if snapshot not in self._loaded:
            self._loaded[snapshot] = _load(name, snapshot, first=name not in self._files)

    def adopt(self, snapshots: Mapping[str, Snapshot]) -> None:
        """Serve exactly these snapshots from now on."""
        for name, snapshot in snapshots.items():
            self.prepare(name, snapshot)
        self._files = {name: self._loaded[snapshot] for name, snapshot in snapshots.items()}
        self._merge()
        self.started = True
        for snapshot in self._loaded.keys() - snapshots.values():
            self._retired.add(self._loaded.pop(snapshot).oracle)

    def release_retired(self) -> None:
        """An old oracle that is caught in a reference cycle would keep its file mapped until Python next collects."""
        if self._retired:
            gc.collect()
