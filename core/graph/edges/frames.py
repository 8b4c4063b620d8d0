"""Edges from a table whose columns have types: a pandas or Polars frame, or a file that holds one."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from milepost.core.errors import InputError
from milepost.core.graph.edges import Edges, doubt_about_times
from milepost.core.graph.edges.cells import FrameCells, refuse_geometry
from milepost.core.graph.edges.columns import Choices, EdgeColumns, choose_columns
from milepost.core.graph.edges.directions import obeyed_columns, read_directions
from milepost.core.inputs.columns import as_weights, given_names, unsound_weight
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names

Ends = tuple[Names, Vertices, Vertices]


def numbered_ends(sources: Iterable[object], targets: Iterable[object]) -> Ends:
    """The distinct names of a user's edges, and each edge's ends by index."""
    starts, ends = given_names(sources, "source"), given_names(targets, "target")
    if len(starts) != len(ends):
        raise InputError(f"There are {len(starts)} sources and {len(ends)} targets. Give one of each per edge.")
    if len(starts) == 0:
        raise InputError("The graph has no edges. Give at least one.")
    if isinstance(starts, np.ndarray) and isinstance(ends, np.ndarray) and np.result_type(starts, ends).kind != "f":
        names, indices = number_names(np.concatenate([starts, ends]))
    else:
        names, indices = number_names([*starts, *ends])
    return names, indices[: len(starts)], indices[len(starts) :]


def table_edges(
    kind: str,
    labels: list[str] | None,
    width: int,
    cells: FrameCells,
    choices: Choices,
    number_ends: Callable[[int, int], Ends] | None = None,
) -> Edges:
    """The edge in each row. `number_ends` may have a faster way than NumPy's to number the names in two columns."""
    chosen = choose_columns(labels, width, cells, choices)
    refuse_geometry(cells, labels, chosen.source, chosen.target)
    ends = number_ends(*chosen[:2]) if number_ends else numbered_ends(*map(cells.column, chosen[:2]))
    edges = Edges(kind, *ends, None, None)
    weigh_and_direct(edges, labels, cells, chosen, choices.directed)
    if labels is None and choices.weight is None:
        edges.doubts.append(doubt_about_times(edges.weights))
    return edges


def weigh_and_direct(
    edges: Edges,
    labels: list[str] | None,
    cells: FrameCells,
    chosen: EdgeColumns,
    directed: bool | None,
    by_columns: bool = True,
    needed: Array | None = None,
) -> None:
    """Give the edges, one for each row, the weights that the table holds and, if `by_columns`, its directions.

    Only the rows that are `needed`, by default all, must have a weight.
    """
    edges.doubts.append(chosen.doubt)
    if labels and by_columns and (columns := obeyed_columns(labels, cells, chosen, directed, edges.notes)):
        edges.directions = read_directions(labels, cells, columns, chosen.weight)
    if chosen.weight is not None:
        edges.weight = labels[chosen.weight] if labels else f"column {chosen.weight + 1}"
        edges.weights = _weights(cells.column(chosen.weight), edges.directions and edges.directions.weights(), needed)


def _weights(column: Any, values: Floats | None, needed: Array | None) -> Floats:
    written = np.asanyarray(column)
    if written.dtype.kind in "cM":
        raise InputError(f"the weights are of type {written.dtype}. Convert them to numbers, or pass --unweighted.")
    values = as_weights(written) if values is None else values
    values = values if needed is None else np.where(needed, values, 0)
    if unsound := unsound_weight(values, written.__getitem__):
        raise InputError(f"in row {unsound[0] + 1}, {unsound[1]}")
    return values
