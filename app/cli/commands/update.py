"""`update`: an oracle with new weights, from its file and a table of changes."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import milepost
from milepost.app.cli.arguments import AnyFile, Threads
from milepost.app.cli.commands.build import save
from milepost.app.cli.commands.describe import scheme_fields
from milepost.app.cli.files import checked_inputs, checked_output
from milepost.app.cli.process import tidy_interrupts
from milepost.app.cli.reading_options import Reading, with_change_flags
from milepost.app.cli.terminal import printable, progress_bars, say, show_fields


@with_change_flags
def update(
    oracle: AnyFile,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="OUT.msgpack", help="Where to save the oracle; it may be ORACLE.")
    ],
    reading: Reading,
    changes: Annotated[
        Path | None,
        typer.Argument(metavar="CHANGES", help="Rows of source, target, and a weight or closed; - is stdin."),
    ] = None,
    close: Annotated[
        list[str] | None,
        typer.Option(metavar="WAY|LON,LAT", help="Close a street: by its OpenStreetMap way, or a point on it."),
    ] = None,
    reopen: Annotated[
        list[str] | None, typer.Option(metavar="WAY|LON,LAT", help="Open a street again, at its last speeds.")
    ] = None,
    add: Annotated[bool, typer.Option("--add", help="Add the edges and vertices that the graph lacks.")] = False,
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Count and skip the rows that name no edge of the graph.")
    ] = False,
    max_size: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The largest file to write. By default, as in its build.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Give edges new weights without a rebuild.

    A street file takes rows of from_node,to_node,km/h, and any number of --close and --reopen. If OUT is a file that
    `milepost serve` has, the server swaps it in.
    """
    started = time.perf_counter()
    if not oracle.exists():
        raise milepost.InputError(f"{oracle}: no such file. Check the name and the folder.")
    closures = {key: streets for key, streets in (("close", close), ("reopen", reopen)) if streets}
    if not changes and not closures:
        raise milepost.InputError("There is nothing to change. Give a file of CHANGES or, for streets, --close.")
    file = checked_output(output, checked_inputs(reading, changes))
    with progress_bars() as progress:
        options = {"add": add, "skip_unknown": skip_unknown, "max_size": max_size, "threads": threads}
        progress("Reading the changes", 0, 0)
        # They are read before the file is held, so that a slow pipe keeps no other update waiting.
        change, notes = _read(milepost.load_any(oracle), changes, reading, closures, options | {"progress": progress})
        if os.path.realpath(file) == os.path.realpath(oracle):
            new = milepost.FileUpdater(file).update(
                change,
                waiting=lambda: say(f"Waiting for another update of {printable(output)}."),
                saving=tidy_interrupts,
            )
        else:
            save(new := change(milepost.load_any(oracle)), file, progress)
    facts = new.info()
    fields = [("direction", "directed" if facts["directed"] else "undirected"), *scheme_fields(facts)]
    fields += [("fingerprint", new.fingerprint), *(("note", note) for note in (*notes, *new.notes))]
    show_fields(fields, sys.stderr)
    say(f"\nSaved {printable(output)} in {time.perf_counter() - started:.1f} s.")


def _read(
    loaded: "milepost.Oracle | milepost.Streets",
    path: Path | None,
    reading: Reading,
    closures: dict[str, list[str]],
    options: dict[str, Any],
) -> tuple[Callable[[Any], Any], tuple[str, ...]]:
    """What makes the next version from any version of this file, and the reader's notes."""
    if isinstance(loaded, milepost.Streets):
        table = path and milepost.read_traffic(path, **reading.next_file(path))
    elif closures or not path:
        raise milepost.InputError(
            "--close and --reopen apply to street files. To close an edge, give it a row: a,b,closed."
        )
    else:
        table = milepost.read_changes(path, known=loaded.graph, **reading.next_file(path))

    def change(current: Any) -> Any:
        if isinstance(current, milepost.Streets) != of_streets:
            raise milepost.InputError("The file was replaced by one of another kind. Check it, and update it again.")
        return table.applied_to(current, **closures, **options) if table else current.updated(**closures, **options)

    of_streets = isinstance(loaded, milepost.Streets)
    return change, table.notes if table else ()
