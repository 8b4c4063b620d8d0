"""`streets` and `table`: from a map to a street file, and the seconds or metres between points."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

import milepost
from milepost.app.cli.arguments import Threads
from milepost.app.cli.commands.build import save
from milepost.app.cli.commands.describe import street_fields
from milepost.app.cli.files import checked_inputs, checked_output
from milepost.app.cli.places import place_files
from milepost.app.cli.reading_options import Reading, with_point_flags
from milepost.app.cli.terminal import printable, progress_bars, say, show_fields

_CELLS_AT_ONCE = 2**21


def streets(
    map_file: Annotated[Path, typer.Argument(metavar="MAP", help="An OpenStreetMap file; - is standard input.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT.msgpack", help="Where to save the streets.")],
    profile: Annotated[
        str, typer.Option(metavar="NAME", help="car, bike, foot, or a TOML file that changes one.")
    ] = "car",
    max_size: Annotated[
        str | None,
        typer.Option(metavar="SIZE", help="The largest file to write; smaller is slower. By default up to 2GB."),
    ] = None,
    threads: Threads = None,
    spill_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where large labels are kept while they are built.")
    ] = None,
    max_unpacked_size: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The most that a packed map may unpack to.")
    ] = None,
) -> None:
    """Build a street file from a map, with its turns, restrictions and signals.

    `milepost serve` puts it behind OSRM's API, and `milepost update --close` closes one of its streets.
    """
    started = time.perf_counter()
    file = checked_output(output, [*checked_inputs(Reading({}, []), map_file), profile], example="city.msgpack")
    with progress_bars() as progress:
        options: dict[str, Any] = {"max_size": max_size, "threads": threads, "spill_dir": spill_dir}
        built = milepost.build_streets(
            map_file, profile, max_unpacked_size=max_unpacked_size, progress=progress, **options
        )
        save(built, file, progress)
    show_fields([*street_fields(built.info()), *(("note", note) for note in built.notes)], sys.stderr)
    say(f"\nSaved {printable(output)} in {time.perf_counter() - started:.1f} s.")


@with_point_flags
def table(
    street_file: Annotated[Path, typer.Argument(metavar="STREETS", help="A file that `milepost streets` wrote.")],
    sources: Annotated[Path, typer.Option(metavar="FILE", help="The rows, as name,lon,lat; - is standard input.")],
    reading: Reading,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="The columns. By default, the sources.")] = None,
    metres: Annotated[bool, typer.Option("--metres", help="Write the metres of the fastest routes instead.")] = False,
    max_offset: Annotated[
        float | None, typer.Option(metavar="METRES", help="Leave out a point that is farther from a street.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Write the seconds from every source to every target as CSV."""
    from milepost.app.cli.tables import write_header, write_matrix_rows

    checked_inputs(reading, sources, targets)
    loaded = milepost.load_streets(street_file)
    files, starts, ends = place_files(loaded, sources, targets, reading, max_offset)
    write_header(["source", *files[-1][0]])
    step = max(_CELLS_AT_ONCE // len(ends.stations), 1)
    for start in range(0, len(starts.stations), step):
        part = slice(start, start + step)
        write_matrix_rows(files[0][0][part], loaded.views.measure(starts.take(part), ends, threads)[metres])
