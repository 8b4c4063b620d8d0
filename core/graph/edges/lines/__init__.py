"""Edges from a layer of lines, such as a GeoDataFrame or a GeoPackage holds."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from milepost.core.errors import InputError
from milepost.core.graph.edges import Edges
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.columns import (
    Choices,
    EdgeColumns,
    find_column,
    find_weight,
    listed,
    matching,
    named_ends,
)
from milepost.core.graph.edges.frames import numbered_ends, table_edges, weigh_and_direct
from milepost.core.graph.edges.lines.end_columns import end_columns, vertex_positions
from milepost.core.graph.edges.lines.joining import Lines, Pieces
from milepost.core.graph.edges.lines.measuring import Ruler
from milepost.core.inputs.arguments import real_number
from milepost.core.inputs.points import geo_module
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.names import IntegerNames

_TOLERANCE = 0.001  # metres; it covers the rounding of coordinates that were projected
_NEAR_MISS = 10.0  # metres; if it grew with the tolerance, each warning that was obeyed would bring another
_LINE_TYPES = (1, 2)  # Shapely's LineString and LinearRing


class Layer(NamedTuple):
    """A table with one of Shapely's geometries, or None, in each row."""

    format: str
    labels: list[str]
    cells: FrameCells
    shapes: Array
    crs: object


class _Drawing(NamedTuple):
    """Line `owners[i]` passes through `points[i]`. Line j is in row `rows[j]`, which may have several."""

    points: Floats
    owners: Array
    rows: Array


def line_edges(layer: Layer, choices: Choices, tolerance: float | None) -> Edges:
    """An edge for each row if columns name the ends, else for each stretch of a line between two junctions."""
    try:
        drawing = _drawing(layer.shapes)
        ruler = Ruler(layer.crs, drawing.points)
    except InputError as fault:
        if tolerance is None and (edges := _without_lines(layer, choices, fault)):
            return edges
        raise
    tips = np.full((2, len(layer.shapes), 2), np.nan)
    rows, firsts, sizes = np.unique(drawing.rows[drawing.owners], return_index=True, return_counts=True)
    tips[:, rows] = drawing.points[[firsts, firsts + sizes - 1]]
    if ends := end_columns(layer.labels, layer.cells, choices, tips):
        if tolerance is not None:
            columns = listed([layer.labels[place] for place in ends])
            raise InputError(f"the columns {columns} say where lines join, so --tolerance cannot. Leave it out.")
        edges = _by_columns(layer, choices, ends, drawing, ruler)
        edges.coords = vertex_positions(len(edges.names), edges.sources, edges.targets, tips)
    else:
        edges = _by_geometry(layer, choices, drawing, ruler, tolerance)
    edges.coords_kind, edges.crs = ruler.kind, ruler.crs
    if layer.crs is None and edges.weight == _length_label(ruler):
        edges.doubts.append(
            "the lines name no coordinate system, so lengths are in the unit of their coordinates. "
            "Give them one; for degrees, --coords-kind lonlat will do."
        )
    return edges


def _without_lines(layer: Layer, choices: Choices, fault: InputError) -> Edges | None:
    """Lines that cannot be used do no harm where columns hold the ends and the weights."""
    if named_ends(layer.labels) or None not in (choices.source, choices.target):
        with suppress(InputError):
            edges = table_edges(layer.format, layer.labels, len(layer.labels), layer.cells, choices)
            if edges.weights is not None or choices.unweighted:
                edges.doubts.append(f"the vertices have no coordinates: {fault}")
                return edges
    return None


def _drawing(shapes: Array) -> _Drawing:
    """The lines among the shapes, less repeated points."""
    shapely = geo_module("shapely")
    parts, rows = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) > 3).any():  # collections, which may nest
        parts, owners = shapely.get_parts(parts, return_index=True)
        rows = rows[owners]
    lines = np.isin(shapely.get_type_id(parts), _LINE_TYPES)
    points, owners = shapely.get_coordinates(parts[lines], return_index=True)
    if not (sound := (abs(points) < 1e15).all(axis=1)).all():
        raise InputError(f"in row {rows[lines][owners[sound.argmin()]] + 1}, a point is at no finite place. Fix it.")
    moved = np.diff(points, axis=0, prepend=np.nan).any(axis=1) | (np.diff(owners, prepend=-1) != 0)
    kept = moved & (np.bincount(owners, moved)[owners] > 1)
    if not kept.any():
        raise InputError("the geometry holds no lines. Give a layer of LineStrings or MultiLineStrings.")
    used, numbers = np.unique(owners[kept], return_inverse=True)
    return _Drawing(points[kept] + 0.0, numbers, rows[lines][used])


def _length_label(ruler: Ruler) -> str:
    return "length of the lines" if ruler.crs is None else "length in metres"


def _lengths(ruler: Ruler, points: Floats, starts: Array, stops: Array) -> Floats:
    """Of the stretches between these points. Rounding to micrometres makes a line as long as its reverse."""
    steps = np.append(ruler.lengths(points[:-1], points[1:]), 0)
    lengths = np.add.reduceat(steps, np.column_stack([starts, stops]).ravel())[::2]
    return lengths if ruler.crs is None else lengths.round(6)


def _named_weight(labels: list[str], choices: Choices) -> int | None:
    """The column that the user gave. `length` needs none."""
    if choices.weight is None or (str(choices.weight).lower() == "length" and not matching(labels, "length")):
        return None
    return find_column(labels, len(labels), choices.weight, "--weight")


def _by_columns(layer: Layer, choices: Choices, ends: tuple[int, int], drawing: _Drawing, ruler: Ruler) -> Edges:
    """As any edge table, but where that would have no weights, they are the lengths."""
    labels, weight = layer.labels, _named_weight(layer.labels, choices)
    if choices.weight is None and not choices.unweighted:
        with suppress(InputError):
            weight = find_weight(["" if place in ends else label for place, label in enumerate(labels)])
    edges = Edges(layer.format, *numbered_ends(*map(layer.cells.column, ends)), None, None)
    edges.notes.append(f"Lines join by the columns {listed([labels[place] for place in ends])}.")
    weigh_and_direct(edges, labels, layer.cells, EdgeColumns(*ends, weight), choices.directed)
    if weight is None and not choices.unweighted:
        if len(bare := np.setdiff1d(np.flatnonzero(edges.sources != edges.targets), drawing.rows)):
            raise InputError(f"row {bare[0] + 1} has no line to measure. Give it one, or name a --weight column.")
        firsts = np.flatnonzero(np.diff(drawing.owners, prepend=-1))
        lengths = _lengths(ruler, drawing.points, firsts, np.append(firsts[1:], len(drawing.owners)) - 1)
        edges.weights = np.bincount(drawing.rows, lengths, len(layer.shapes)).astype(np.float64)
        edges.weight = _length_label(ruler)
    return edges


def _by_geometry(layer: Layer, choices: Choices, drawing: _Drawing, ruler: Ruler, asked: float | None) -> Edges:
    lines = Lines(drawing.points, drawing.owners, ruler.scale)
    unit = 1 if ruler.crs else min(1, float(np.median(lines.lengths)) / 100)  # they may be degrees
    tolerance = _TOLERANCE * unit if asked is None else real_number(asked, "--tolerance", 0, 1e6)
    pieces = lines.cut(tolerance)
    rows, lengths = drawing.rows[pieces.lines], _lengths(ruler, pieces.points, pieces.starts, pieces.stops)
    names = IntegerNames(np.arange(1, len(pieces.coords) + 1))
    edges = Edges(layer.format, names, pieces.sources, pieces.targets, None, None, coords=pieces.coords, drawn=True)

    has_line = np.bincount(rows, minlength=len(layer.shapes)) > 0
    weight = _named_weight(layer.labels, choices)
    weigh_and_direct(edges, layer.labels, layer.cells, EdgeColumns(-1, -1, weight), choices.directed, needed=has_line)
    totals = np.bincount(rows, lengths)[rows]
    shares = np.divide(lengths, totals, out=np.ones(len(rows)), where=totals > 0)
    if edges.directions:
        edges.directions = edges.directions.of_pieces(rows, shares, lengths)
    if edges.weights is not None:
        edges.weights = edges.weights[rows] * shares
    elif not choices.unweighted:
        edges.weights, edges.weight = lengths, _length_label(ruler)

    edges.notes.append(f"{len(lines.firsts):,} lines were joined where they meet, within --tolerance {tolerance:g}.")
    if skipped := np.count_nonzero(~has_line):
        edges.doubts.append(f"{skipped:,} of {len(layer.shapes):,} rows hold no line, and were left out.")
    if asked and (short := np.count_nonzero(lines.lengths <= tolerance)):
        edges.doubts.append(f"{short:,} lines are no longer than --tolerance, and may count for nothing. Lower it.")
    edges.doubts.append(_near_misses(lines, pieces, _NEAR_MISS * unit, " m" * bool(ruler.crs)))
    return edges


def _near_misses(lines: Lines, pieces: Pieces, reach: float, unit: str) -> str | None:
    places, gaps = lines.near_misses(pieces, reach)
    if not len(gaps):
        return None
    step = 10.0 ** math.floor(math.log10(max(gaps.max(), 1e-300)))
    x, y = places[gaps.argmin()]
    return (
        f"near misses leave the network in pieces: {len(gaps):,} of the lines' ends are within {gaps.max():.3g}{unit} "
        f"of a line that they do not reach, such as at ({x:.9g}, {y:.9g}). "
        f"To join them, pass --tolerance {(math.floor(gaps.max() / step * 1.01) + 1) * step:.3g}."
    )
