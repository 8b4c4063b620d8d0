"""`nearest`, `within` and `snap`: what lies close to a vertex or a point."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import milepost
from milepost.app.cli.arguments import AsJson, Mode, ModeOption, OracleFile, Source
from milepost.app.cli.reading_options import Reading, with_table_flags
from milepost.app.cli.terminal import number, show_fields, show_json


@with_table_flags
def nearest(
    oracle: OracleFile,
    source: Source,
    among: Annotated[Path, typer.Option(metavar="FILE", help="The candidates, a name a line; - is standard input.")],
    reading: Reading,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="How many to list.")] = 1,
    mode: ModeOption = Mode.best,
    as_json: AsJson = False,
) -> None:
    """List the closest few of a file of vertices."""
    loaded = milepost.load(oracle)
    candidates = milepost.read_vertices(among, known=loaded.graph, **reading)
    _show_results(loaded.nearest(source, candidates, count=count, mode=cast(Any, mode.value)), as_json)


def within(
    oracle: OracleFile,
    source: Source,
    radius: Annotated[float, typer.Argument(metavar="RADIUS", help="In the unit of the weights.")],
    as_json: AsJson = False,
) -> None:
    """List every vertex inside a radius, with true distances."""
    _show_results(milepost.load(oracle).within(source, radius), as_json)


def snap(
    oracle: OracleFile,
    x: Annotated[float, typer.Argument(metavar="X", help="The longitude, or x on a plane.")],
    y: Annotated[float, typer.Argument(metavar="Y", help="The latitude, or y on a plane.")],
    as_json: AsJson = False,
) -> None:
    """Find the vertex nearest to a point, and how far off it is."""
    loaded = milepost.load(oracle)
    vertex, offset = loaded.snap(x, y)
    numbers = dict(zip(("x", "y", "offset"), (*loaded.coordinates([vertex])[0], offset), strict=True))
    if as_json:
        show_json({"vertex": str(vertex), **numbers})
    else:
        show_fields([("vertex", vertex), *((field, number(value)) for field, value in numbers.items())])


def _show_results(results: list[tuple[Any, float]], as_json: bool) -> None:
    if as_json:
        show_json({"results": [{"vertex": str(vertex), "distance": distance} for vertex, distance in results]})
        return
    import numpy as np

    from milepost.app.cli.tables import write_csv

    vertices, distances = zip(*results, strict=True) if results else ((), ())
    write_csv({"vertex": vertices, "distance": np.array(distances, np.float64)})
