"""`nearest`, `within` and `snap`: what lies close to a vertex or a point."""

from pathlib import Path
from typing import Annotated, Any

import typer

import milepost
from milepost.app.cli.arguments import (
    AsJson,
    Inbound,
    ModeOption,
    OptionalSource,
    OracleFile,
    Source,
    one_or_file,
    refuse_flags,
)
from milepost.app.cli.files import checked_inputs
from milepost.app.cli.places import MaxOffsetOption, SnapOption, read_places, snap_file
from milepost.app.cli.reading_options import Reading, with_point_flags
from milepost.app.cli.terminal import number, show_fields, show_json


@with_point_flags
def nearest(
    oracle: OracleFile,
    among: Annotated[Path, typer.Option(metavar="FILE", help="The candidates, a name a line; - is standard input.")],
    reading: Reading,
    source: OptionalSource = None,
    count: Annotated[int | None, typer.Option(metavar="N", min=1, help="How many to list. By default 1.")] = None,
    sources: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of SOURCE: find the closest for each of these.")
    ] = None,
    inbound: Inbound = False,
    snap: SnapOption = False,
    max_offset: MaxOffsetOption = None,
    mode: ModeOption = "best",
    as_json: AsJson = False,
) -> None:
    """List the candidates closest to a vertex, or the closest for each of many."""
    import numpy as np

    from milepost.app.cli.tables import write_csv

    one_or_file({"SOURCE": source}, "--sources", sources)
    checked_inputs(reading, among, sources)
    if sources is None:
        refuse_flags(
            {"snap": snap, "max_offset": max_offset is not None, "crs": reading.crs}, "goes with --sources FILE"
        )
        loaded = milepost.load(oracle)
        candidates = milepost.read_vertices(among, known=loaded.graph, **reading.next_file(among))
        _show_results(loaded.nearest(source, candidates, count or 1, mode, inbound=inbound), as_json)
        return
    refuse_flags({"count": count, "json": as_json}, "is for a single SOURCE")
    loaded = milepost.load(oracle)
    starts, ends = (read_places(loaded, path, snap, reading, max_offset) for path in (sources, among))
    ends = ends.closest_first()
    closest, distances = loaded.nearest_each(starts.vertices, ends.vertices, inbound=inbound, mode=mode)
    first_at = {None: ""} | dict(zip(reversed(ends.vertices), reversed(ends.names), strict=True))
    names = starts.spread(np.array(list(map(first_at.get, closest, closest)), object), "")
    write_csv({"source": starts.names, "nearest": names, "distance": starts.spread(distances, np.nan)})


def within(
    oracle: OracleFile,
    source: Source,
    radius: Annotated[float, typer.Argument(metavar="RADIUS", help="In the unit of the weights.")],
    inbound: Inbound = False,
    as_json: AsJson = False,
) -> None:
    """List every vertex inside a radius, with true distances."""
    _show_results(milepost.load(oracle).within(source, radius, inbound=inbound), as_json)


@with_point_flags
def snap(
    oracle: OracleFile,
    reading: Reading,
    x: Annotated[float | None, typer.Argument(metavar="X", help="The longitude, or x on a plane.")] = None,
    y: Annotated[float | None, typer.Argument(metavar="Y", help="The latitude, or y on a plane.")] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Snap each name,x,y row, as CSV; - is standard input.")
    ] = None,
    max_offset: MaxOffsetOption = None,
    as_json: AsJson = False,
) -> None:
    """Find the vertex nearest to a point, or to each of a file of points."""
    from milepost.app.cli.tables import write_csv

    one_or_file({"X": x, "Y": y}, "--points", points)
    if points is not None:
        refuse_flags({"json": as_json}, "is for a single point")
        names, _, vertices, offsets = snap_file(milepost.load(oracle), points, reading, max_offset)
        write_csv({"point": names, "vertex": list(map({None: ""}.get, vertices, vertices)), "offset": offsets})
    elif x is not None and y is not None:
        refuse_flags(reading.given(), "says how to read --points FILE")
        _snap_one(milepost.load(oracle), x, y, max_offset, reading.crs, as_json)


def _snap_one(
    oracle: "milepost.Oracle", x: float, y: float, max_offset: float | None, crs: str | None, as_json: bool
) -> None:
    vertex, offset = oracle.snap(x, y, max_offset=max_offset, crs=crs)
    point = (None, None) if vertex is None else oracle.coordinates([vertex])[0]
    numbers = dict(zip(("x", "y", "offset"), (*point, offset), strict=True))
    if as_json:
        show_json({"vertex": None if vertex is None else str(vertex), **numbers})
    else:
        show_fields(
            [
                ("vertex", "none" if vertex is None else vertex),
                *((field, number(value)) for field, value in numbers.items()),
            ]
        )


def _show_results(results: list[tuple[Any, float]], as_json: bool) -> None:
    if as_json:
        show_json({"results": [{"vertex": str(vertex), "distance": distance} for vertex, distance in results]})
        return
    import numpy as np

    from milepost.app.cli.tables import write_csv

    vertices, distances = zip(*results, strict=True) if results else ((), ())
    write_csv({"vertex": vertices, "distance": np.array(distances, np.float64)})
