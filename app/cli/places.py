"""Files of sources, targets or candidates: lists of vertices or, with `--snap`, tables of points."""

import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

import milepost
from milepost.app.cli.arguments import refuse_flags
from milepost.app.cli.reading_options import Reading
from milepost.app.cli.terminal import say

if TYPE_CHECKING:
    from milepost.streets.views import Places

SnapOption = Annotated[
    bool,
    typer.Option(
        "--snap",
        help="The files hold points: use the vertex nearest to each. A file is a GIS layer, or a table or workbook "
        "with the columns x and y, or lon and lat.",
    ),
]
MaxOffsetOption = Annotated[
    float | None,
    typer.Option(metavar="D", help="Leave a point unanswered if no vertex is this close: metres, or the plane's unit."),
]


class PlaceFile(NamedTuple):
    """What the file calls each place. Those at the positions `kept` have `vertices`, and lie `offsets` from them.

    `points` has a row for each name, in the graph's system, if the file holds points.
    """

    names: list[Any]
    kept: Any
    vertices: list[Any]
    offsets: Any
    points: Any = None

    def spread(self, answers: Any, blank: Any, axis: int = 0) -> Any:
        """Answers for the `vertices`, with `blank` put in for the places that have none."""
        import numpy as np

        if len(self.kept) == len(self.names):
            return answers
        shape = (*answers.shape[:axis], len(self.names), *answers.shape[axis + 1 :])
        whole = np.full(shape, blank, answers.dtype)
        whole[(slice(None),) * axis + (self.kept,)] = answers
        return whole

    def part(self, rows: slice) -> "PlaceFile":
        own = slice(*self.kept.searchsorted([rows.start, rows.stop]))
        return PlaceFile(self.names[rows], self.kept[own] - rows.start, self.vertices[own], self.offsets[own])

    def closest_first(self) -> "PlaceFile":
        """The places that have a vertex, by their offsets, which is how a tie between them is broken."""
        import numpy as np

        order = self.offsets.argsort(kind="stable")
        names, vertices = _picked(self.names, self.kept[order]), _picked(self.vertices, order)
        return PlaceFile(names, np.arange(len(order)), vertices, self.offsets[order])


def read_places(
    oracle: "milepost.Oracle", path: Path, snap: bool, reading: Reading, max_offset: float | None = None
) -> PlaceFile:
    """The farthest point is reported, since it gives away swapped axes and the wrong projection."""
    import numpy as np

    if not snap:
        refuse_without_snap(max_offset, reading.crs)
        vertices = milepost.read_vertices(path, known=oracle.graph, **reading.next_file(path))
        return PlaceFile(vertices, np.arange(len(vertices)), vertices, np.zeros(len(vertices)))
    names, points, vertices, offsets = snap_file(oracle, path, reading, max_offset)
    unit = "m" if oracle.graph.coords_kind == "lonlat" else "units of the graph's plane"
    farthest = milepost.quoted(names[offsets.argmax()])
    say(f"{path}: {farthest} is the point farthest from a vertex: {offsets.max():,.6g} {unit}.")
    kept = np.flatnonzero(offsets <= (np.inf if max_offset is None else max_offset))
    return PlaceFile(names, kept, _picked(vertices, kept), offsets[kept], points)


def refuse_without_snap(max_offset: float | None, crs: str | None) -> None:
    refuse_flags({"max_offset": max_offset is not None, "crs": crs}, "goes with --snap")


def snap_file(
    oracle: "milepost.Oracle", path: Path, reading: Reading, max_offset: float | None
) -> tuple[list[Any], Any, list[Any], Any]:
    """The name, the position, the vertex and the offset of each point in a file."""
    names, points = _read_points(path, reading, oracle.graph.crs, oracle.graph.coords_kind)
    vertices, offsets, doubt = oracle.views.snaps(points[:, 0], points[:, 1], max_offset, None)
    if doubt:
        say(f"Warning: {path}: {doubt}")
    if unanswered := vertices.count(None):
        say(f"{path}: {unanswered:,} of {len(names):,} points are past --max-offset, and are left unanswered.")
    return names, points, vertices, offsets


def _read_points(path: Path, reading: Reading, system: str | None, kind: str | None) -> tuple[list[Any], Any]:
    """The names, and the points for a graph with this `system` and `kind` of coordinates."""
    names, xs, ys = milepost.read_points(path, **reading.next_file(path))
    return names, milepost.points_in(system, kind, xs, ys, None if getattr(xs, "crs", None) else reading.crs)


def place_files(
    streets: "milepost.Streets", sources: Path, targets: Path | None, reading: Reading, max_offset: float | None
) -> tuple[list[tuple[list[Any], Any]], "Places", "Places"]:
    """The names and points of each file, and where the two ends of their table meet the streets."""
    warn = partial(warnings.warn, category=milepost.MilepostWarning)
    files = [_read_points(path, reading, None, "lonlat") for path in (sources, targets) if path is not None]
    starts, ends = streets.views.place_ends(files[0][1], files[1][1] if targets else None, max_offset, warn)
    for path, (names, _), places in zip((sources, targets), files, (starts, ends), strict=False):
        _report_offsets(path, names, places)
    return files, starts, ends


def read_street_places(
    streets: "milepost.Streets", sources: Path, targets: Path, reading: Reading, max_offset: float | None
) -> tuple[PlaceFile, PlaceFile]:
    """`read_places` for a street file, whose calls take points for vertices."""
    files, *ends = place_files(streets, sources, targets, reading, max_offset)
    found = []
    for (names, points), places in zip(files, ends, strict=True):
        (kept,) = (places.stations >= 0).nonzero()
        found.append(PlaceFile(names, kept, points[kept].tolist(), places.offsets[kept], points))
    return found[0], found[1]


def _report_offsets(path: Path | None, names: list[Any], places: "Places") -> None:
    """The farthest point gives away swapped axes and the wrong map."""
    lost = places.stations < 0
    if lost.any():
        first = milepost.quoted(names[lost.argmax()])
        say(f"{path}: points past --max-offset, which reach no other: {lost.sum():,}. The first is {first}.")
    else:
        farthest = milepost.quoted(names[places.offsets.argmax()])
        say(f"{path}: {farthest} is the point farthest from a street: {places.offsets.max():,.1f} m.")


def _picked(items: list[Any], places: Any) -> list[Any]:
    return list(map(items.__getitem__, places.tolist()))
