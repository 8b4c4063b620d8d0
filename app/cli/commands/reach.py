"""`k-nearest`, `aggregate` and `isochrone`: what is within reach, on an oracle or on a street file."""

from copy import deepcopy
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import milepost
from milepost import InputError
from milepost.app.cli.arguments import AnyFile, Inbound, Threads, refuse_flags
from milepost.app.cli.files import checked_inputs, checked_output
from milepost.app.cli.places import (
    MaxOffsetOption,
    PlaceFile,
    SnapOption,
    read_places,
    read_street_places,
    refuse_without_snap,
)
from milepost.app.cli.process import tidy_interrupts
from milepost.app.cli.reading_options import CRS_HELP, Reading, with_point_flags
from milepost.app.cli.terminal import number, say, write_utf8

Sources = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Names, or points with --snap; - is standard input. By default, every vertex."),
]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="MAP", help="In place of CSV, save a .gpkg or .geojson of the sources."),
]

_UNIT = "in the unit of the weights, or in seconds on a street file"


@with_point_flags
def k_nearest(
    oracle: AnyFile,
    among: Annotated[Path, typer.Option(metavar="FILE", help="The places. One that is listed twice counts twice.")],
    reading: Reading,
    count: Annotated[int, typer.Option(metavar="N", min=1, max=10_000, help="How many for each source.")] = 1,
    sources: Sources = None,
    radius: Annotated[float | None, typer.Option(metavar="R", help=f"Look no farther than this, {_UNIT}.")] = None,
    inbound: Inbound = False,
    snap: SnapOption = False,
    max_offset: MaxOffsetOption = None,
    output: Output = None,
    threads: Threads = None,
) -> None:
    """Write the closest few places of every source, with true distances, as CSV or a map."""
    import numpy as np

    inputs = checked_inputs(reading, among, sources)
    loaded = milepost.load_any(oracle)
    layer = _checked_layer(output, [oracle, *inputs], loaded)
    starts, places, options = _read_ends(loaded, sources, among, snap, reading, max_offset)
    places = places.closest_first()
    found, distances = loaded.k_nearest(
        starts.vertices, places.vertices, count, radius=radius, inbound=inbound, threads=threads, **options
    )
    names = np.array([*places.names, ""], object)[starts.spread(found, -1)]
    distances, columns = starts.spread(distances, np.nan), {"source": starts.names}
    for rank in range(count):
        columns |= {f"place_{rank + 1}": names[:, rank].tolist(), f"distance_{rank + 1}": distances[:, rank]}
    _write(columns, layer, loaded, starts)


@with_point_flags
def aggregate(
    oracle: AnyFile,
    values: Annotated[Path, typer.Option(metavar="FILE", help="A table of places, with columns of numbers.")],
    radius: Annotated[list[float], typer.Option(metavar="R", help=f"How far to look, {_UNIT}. It may be repeated.")],
    reading: Reading,
    column: Annotated[
        list[str] | None, typer.Option(metavar="COL", help="A column to use; it may be repeated. By default, all.")
    ] = None,
    how: Annotated[Literal["sum", "count", "mean", "min", "max"], typer.Option(help="What to work out.")] = "sum",
    decay: Annotated[
        Literal["linear", "exponential"] | None, typer.Option(help="Weigh a value by 1 - d/R, or by exp(-d/R).")
    ] = None,
    sources: Sources = None,
    inbound: Inbound = False,
    snap: SnapOption = False,
    max_offset: MaxOffsetOption = None,
    output: Output = None,
    threads: Threads = None,
) -> None:
    """Write the sum, count, mean, min or max of the values within a radius of every source, as CSV or a map."""
    import numpy as np

    inputs = checked_inputs(reading, values, sources)
    if how == "count":
        refuse_flags({"column": column}, "has no use in a count")
    elif str(values) == "-" or values.is_fifo():
        raise InputError("--values is read twice, for its places and for its numbers. Give a file, not a pipe.")
    loaded = milepost.load_any(oracle)
    layer = _checked_layer(output, [oracle, *inputs], loaded)
    again = deepcopy(reading)  # which hands out each --sheet and --layer once
    starts, places, options = _read_ends(loaded, sources, values, snap, reading, max_offset)
    table = {"": np.ones(len(places.names))}
    if how != "count":
        known = None if snap or isinstance(loaded, milepost.Streets) else loaded.graph
        keywords = [again.next_file(path) for path in (sources, values) if path is not None][-1]
        table = milepost.read_values(values, column or (), known, **keywords)
    rows = np.column_stack(list(table.values()))[places.kept]
    totals = loaded.aggregate(
        starts.vertices,
        places.vertices,
        rows,
        radius,
        how=how,
        decay=decay,
        inbound=inbound,
        threads=threads,
        **options,
    )
    totals, columns = starts.spread(totals, np.nan), {"source": starts.names}
    for ring, reach in enumerate(radius):
        for place, label in enumerate(table):
            parts = how, label, number(reach) if len(radius) > 1 else ""
            columns["_".join(filter(None, parts))] = totals[:, ring, place]
    _write(columns, layer, loaded, starts)


def isochrone(
    oracle: AnyFile,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A vertex; for a street file, lon,lat.")],
    radii: Annotated[list[float], typer.Argument(metavar="RADIUS...", help=f"One or more, {_UNIT}.")],
    inbound: Inbound = False,
    snap: Annotated[bool, typer.Option("--snap", help="SOURCE is x,y: start at the vertex nearest to it.")] = False,
    max_offset: MaxOffsetOption = None,
    crs: Annotated[str | None, typer.Option(metavar="SYSTEM", help=CRS_HELP)] = None,
) -> None:
    """Write the area within each radius of a source as GeoJSON."""
    import orjson

    loaded = milepost.load_any(oracle)
    if isinstance(loaded, milepost.Streets):
        x, y = _point(source)
        point = milepost.points_in(None, "lonlat", [x], [y], crs)[0]
        areas = loaded.isochrone(point, radii, inbound=inbound, max_offset=max_offset)
    else:
        if not snap:
            refuse_without_snap(max_offset, crs)
        start = loaded.snap(*_point(source), max_offset=max_offset, crs=crs)[0] if snap else source
        if start is None:
            raise InputError(f"No vertex is within {max_offset:g} of the source. Check it, or raise --max-offset.")
        areas = loaded.isochrone(start, radii, inbound=inbound)
    write_utf8(orjson.dumps(areas, option=orjson.OPT_APPEND_NEWLINE))


def _point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{milepost.quoted(text)} is not a point. Write it as lon,lat or x,y: 7.42,43.73.") from None
    return x, y


def _read_ends(
    loaded: Any, sources: Path | None, places: Path, snap: bool, reading: Reading, max_offset: float | None
) -> tuple[PlaceFile, PlaceFile, dict[str, Any]]:
    """The sources, the places, and the keywords that go with them."""
    import numpy as np

    if isinstance(loaded, milepost.Streets):
        if sources is None:
            raise InputError(
                "A street file has no vertices to start from. Give --sources FILE, with name,lon,lat rows."
            )
        return *read_street_places(loaded, sources, places, reading, max_offset), {"max_offset": max_offset}
    if sources is None:
        names = loaded.vertices
        starts = PlaceFile(names, np.arange(len(names)), names, np.zeros(len(names)))
    else:
        starts = read_places(loaded, sources, snap, reading, max_offset)
    return starts, read_places(loaded, places, snap, reading, max_offset), {}


def _checked_layer(output: str | None, inputs: list[Path], loaded: Any) -> Path | None:
    if output is None:
        return None
    from milepost.files.point_layers import check_layer_path

    if not isinstance(loaded, milepost.Streets) and loaded.graph.coords is None:
        raise InputError("A map needs coordinates, and this oracle has none. Build it with --coords, or leave out -o.")
    check_layer_path(path := checked_output(output, inputs, example="access.gpkg"))
    return path


def _write(columns: dict[str, Any], layer: Path | None, loaded: Any, starts: PlaceFile) -> None:
    from milepost.app.cli.tables import write_csv

    if layer is None:
        write_csv(columns)
        return
    from milepost.files.point_layers import save_points

    points = loaded.coordinates(starts.vertices) if starts.points is None else starts.points
    on_streets = isinstance(loaded, milepost.Streets)
    system, kind = (None, "lonlat") if on_streets else (loaded.graph.crs, loaded.graph.coords_kind)
    with tidy_interrupts():
        save_points(layer, points, system, kind, columns)
    say(f"Saved {len(points):,} points in {layer}.")
