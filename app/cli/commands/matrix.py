"""`matrix`: the distance from every source to every target, as CSV."""

import math
from pathlib import Path
from typing import Annotated

import typer

import milepost
from milepost.app.cli.arguments import ModeOption, OracleFile
from milepost.app.cli.files import checked_inputs
from milepost.app.cli.places import MaxOffsetOption, SnapOption, read_places
from milepost.app.cli.reading_options import Reading, with_point_flags

_CELLS_AT_ONCE = 2**20


@with_point_flags
def matrix(
    oracle: OracleFile,
    sources: Annotated[Path, typer.Option(metavar="FILE", help="The rows, a name a line; - is standard input.")],
    reading: Reading,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="The columns. By default, the sources.")] = None,
    snap: SnapOption = False,
    max_offset: MaxOffsetOption = None,
    mode: ModeOption = "best",
) -> None:
    """Write the distance from every source to every target as CSV."""
    from milepost.app.cli.tables import write_header, write_matrix_rows

    checked_inputs(reading, sources, targets)
    loaded = milepost.load(oracle)
    rows = read_places(loaded, sources, snap, reading, max_offset)
    columns = rows if targets is None else read_places(loaded, targets, snap, reading, max_offset)
    write_header(["source", *columns.names])
    step = max(_CELLS_AT_ONCE // len(columns.names), 1)
    for start in range(0, len(rows.names), step):
        part = rows.part(slice(start, start + step))
        distances = loaded.matrix(part.vertices, columns.vertices, mode)
        write_matrix_rows(part.names, columns.spread(part.spread(distances, math.nan), math.nan, axis=1))
