"""Edges from the objects of other libraries. None of those is imported here, SciPy aside."""

import itertools
import operator
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import EllipsisType
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges import Edges
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.columns import Choices, Column, may_weigh, unused_weights, weight_attribute
from milepost.core.graph.edges.frames import Ends, table_edges
from milepost.core.graph.edges.lines import Layer, line_edges
from milepost.core.graph.systems import described
from milepost.core.inputs.columns import as_numbers, given_names, given_weights, plain_name
from milepost.core.inputs.points import geo_module
from milepost.core.kernels.arrays import Array, Vertices
from milepost.core.names import IntegerNames, Names
from milepost.core.names.numbering import number_names

Attribute = str | EllipsisType | None  # of weights: its name, `...` to find it, or None for none

_KEYWORDS = {
    "--unweighted": "unweighted=True",
    "--directed": "directed=True",
    "--undirected": "directed=False",
    "; for degrees, --coords-kind lonlat will do": " with set_crs",
    ", or pass --coords-kind plane": "",
    "pass --coords-kind lonlat": 'call with_coordinates with kind="lonlat"',
}


def from_scipy(matrix: Any, directed: bool, unweighted: bool, names: Iterable[object] | None) -> Edges:
    sources, targets, weights = matrix_entries(matrix)
    count = matrix.shape[0]
    table: Names = IntegerNames(np.arange(count))
    if names is not None:
        table, places = distinct_names(given_names(names, "name"))
        if len(table) != count:
            raise InputError(f"There are {len(table)} names for a matrix of {count} rows. Give one name per row.")
        sources, targets = places[sources], places[targets]
    if not unweighted and (bad := np.flatnonzero(~((weights >= 0) & (weights < np.inf)))).size:
        row, column = (table.name(ends[bad[0]]) for ends in (sources, targets))
        fault = "negative" if weights[bad[0]] < 0 else "not a finite number"
        raise InputError(
            f"Entry ({row}, {column}): weight {weights[bad[0]]} is {fault}. Fix it, or pass unweighted=True."
        )
    return Edges("SciPy", table, sources, targets, None if unweighted else weights, bool(directed))


def matrix_entries(matrix: Any) -> tuple[Vertices, Vertices, Array]:
    """The row, column and value of each entry that a sparse matrix stores."""
    if not hasattr(matrix, "tocoo"):
        raise InputError("Expected a SciPy sparse matrix. Convert a dense one with scipy.sparse.coo_array.")
    if len(matrix.shape) != 2 or not 0 < matrix.shape[0] == matrix.shape[1] < 2**31:
        raise InputError(f"The matrix has shape {matrix.shape}. Give a square one, with a row for each vertex.")
    entries = matrix.tocoo()
    if entries.dtype.kind not in "biuf":
        raise InputError(f"The matrix holds {entries.dtype} values. Convert them to real numbers.")
    kept = entries.data != 0 if matrix.format == "bsr" else slice(None)  # blocks are padded with zeros
    return entries.row[kept].astype(np.int32), entries.col[kept].astype(np.int32), entries.data[kept]


def from_networkx(graph: Any, weight: Attribute, unweighted: bool, directed: bool | None) -> Edges:
    _expect(graph, "adjacency", "a NetworkX graph")
    nodes = list(graph)
    names, places = distinct_names(list(map(str, map(plain_name, nodes))))
    place_of = dict(zip(nodes, places.tolist(), strict=True))
    edges = list(graph.edges(data=True))
    sources, targets = (
        np.fromiter(map(place_of.__getitem__, map(operator.itemgetter(end), edges)), np.int32, len(edges))
        for end in (0, 1)
    )
    records = list(map(operator.itemgetter(2), edges))
    attributes = [key for key in dict.fromkeys(itertools.chain.from_iterable(records)) if isinstance(key, str)]

    def values(attribute: str) -> list[Any]:
        return list(map(operator.methodcaller("get", attribute), records))

    ends = (names, sources, targets)
    made = _with_attribute("NetworkX", ends, attributes, values, weight, unweighted, graph.is_directed(), directed)
    points = [[value for _, value in graph.nodes(data=axis)] for axis in "xy"]
    return add_positions(made, places, points, graph.graph.get("crs"))


def from_igraph(graph: Any, weight: Attribute, unweighted: bool, directed: bool | None) -> Edges:
    _expect(graph, "get_edgelist", "an igraph graph")
    known = graph.vs.attributes()
    names, places = distinct_names(given_names(graph.vs["name"] if "name" in known else range(graph.vcount()), "name"))
    sources, targets = places[np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)].T
    ends, attributes = (names, sources, targets), graph.es.attributes()
    made = _with_attribute(
        "igraph", ends, attributes, graph.es.get_attribute_values, weight, unweighted, graph.is_directed(), directed
    )
    crs = graph["crs"] if "crs" in graph.attributes() else None
    return add_positions(made, places, [graph.vs["x"], graph.vs["y"]], crs) if {"x", "y"} <= {*known} else made


def from_dataframe(frame: Any, choices: Choices, tolerance: float | None) -> Edges:
    frame = frame.to_frame("geometry") if hasattr(type(frame), "crs") and not hasattr(frame, "columns") else frame
    _expect(frame, "columns", "a pandas or Polars DataFrame")
    if hasattr(frame, "collect_schema") and not hasattr(frame, "to_series"):
        frame = frame.collect()
    elif hasattr(frame, "iloc") and any(name is not None and name not in frame.columns for name in frame.index.names):
        labelled = frame.index.nlevels > 1 or len(frame.columns) < 2  # OSMnx keeps an edge's ends in the index
        frame = frame.reset_index() if labelled else frame
    cells = FrameCells(lambda place: frame.iloc[:, place] if hasattr(frame, "iloc") else frame.to_series(place))
    keys = list(frame.columns)
    numbered = keys == list(range(len(keys)))
    labels = None if numbered or keys[:1] in (["column_0"], ["column_1"]) else list(map(str, keys))
    source, target, weight = (keys.index(choice) + 1 if choice in keys else choice for choice in choices[:3])
    with _as_keywords():
        _one_way_to_weigh(weight, choices.unweighted)
        choices = Choices(source, target, weight, *choices[3:])
        if (drawn := _line_column(frame, cells)) is not None:
            shapes = cells.column(drawn)
            crs = getattr(getattr(shapes, "array", None), "crs", None)
            layer = Layer("GeoDataFrame", list(map(str, keys)), cells, _without_blanks(shapes), crs)
            return line_edges(layer, choices, tolerance)
        if tolerance is not None:
            raise InputError("--tolerance is for a frame of lines, and this one has none. Leave it out.")
        return table_edges("DataFrame", labels, len(keys), cells, choices)


def _line_column(frame: Any, cells: FrameCells) -> int | None:
    """The column that holds Shapely's lines, if any does: a GeoDataFrame's active one, or else the first."""
    if "shapely" not in sys.modules:
        return None
    keys, active = list(frame.columns), getattr(frame, "_geometry_column_name", None)
    for place in sorted(range(len(keys)), key=lambda place: keys[place] != active):
        if any("Line" in getattr(value, "geom_type", "") for value in cells.sample(place)):
            return place
    return None


def _without_blanks(shapes: Any) -> Array:
    column = np.asarray(shapes, object)
    return np.where(geo_module("shapely").is_geometry(column), column, np.array(None))


def _with_attribute(
    library: str,
    ends: Ends,
    attributes: Sequence[str],
    values: Any,
    weight: Attribute,
    unweighted: bool,
    declared: bool,
    directed: bool | None,
) -> Edges:
    """The graph on these ends. `values(attribute)` lists an attribute edge by edge, with None where it is missing."""
    names, sources, targets = ends
    if not isinstance(weight, Attribute):
        raise InputError(
            f"The weight is a {type(weight).__name__}. Store its values in an edge attribute, and give that one's name."
        )
    named = None if weight is ... else weight
    with _as_keywords():
        _one_way_to_weigh(named, unweighted)
        unweighted = unweighted or weight is None
        chosen = None if unweighted else weight_attribute(attributes, named)
    weights = values(chosen) if chosen else None
    if weights and (missing := list(map(operator.is_, weights, itertools.repeat(None)))).count(True):
        edge = " to ".join(quoted(names.name(side[missing.index(True)])) for side in (sources, targets))
        raise InputError(
            f"The weight {quoted(chosen)} is missing on {missing.count(True)} of {len(weights)} edges, "
            f"such as {edge}. Give each edge one, or pass unweighted=True."
        )
    cells = FrameCells(lambda place: np.fromiter(values(attributes[place]), object))
    others = () if chosen or unweighted else enumerate(attributes)
    unused = [each for place, each in others if may_weigh(each, cells.sample(place))]
    checked = None if weights is None else given_weights(weights, len(sources))
    return Edges(library, *ends, checked, declared and directed is not False, chosen, doubts=[unused_weights(unused)])


def add_positions(edges: Edges, places: Vertices, points: list[Any], crs: object) -> Edges:
    """The edges with these lists of x and of y, if every vertex has both."""
    coords = np.empty((len(places), 2))
    coords[places] = np.column_stack([as_numbers(axis, strict=False) for axis in points])
    if np.isfinite(coords).all():
        edges.coords, (edges.coords_kind, edges.crs, doubt) = coords, described(crs)
        edges.doubts.append(doubt)
    return edges


def distinct_names(column: Array | list[Any]) -> tuple[Names, Vertices]:
    if not len(column):
        raise InputError("The graph has no edges. Give at least one.")
    names, places = number_names(column)
    if len(names) < len(column):
        name = Counter(map(str, column)).most_common(1)[0][0]
        raise InputError(f"Two vertices have the name {quoted(name)}. Rename one of them.")
    return names, places


def _expect(value: object, attribute: str, kind: str) -> None:
    if not hasattr(type(value), attribute):
        raise InputError(f"Expected {kind}, got {type(value).__name__}. Use the Graph.from_… that suits it.")


def _one_way_to_weigh(weight: Column | None, unweighted: bool) -> None:
    if unweighted and weight is not None:
        raise InputError("--weight and --unweighted contradict each other. Pass one of them.")


def with_keywords(message: str) -> str:
    """A message about flags, as a sentence about keywords."""
    message = re.sub(
        r"--(source|target|weight|tolerance)( \d[\d.e+-]*(?<!\.))?",
        lambda flag: f"{flag[1]}={(flag[2] or '').strip()}",
        message,
    )
    for flag, keyword in _KEYWORDS.items():
        message = message.replace(flag, keyword)
    return message[0].upper() + message[1:]


@contextmanager
def _as_keywords() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None
