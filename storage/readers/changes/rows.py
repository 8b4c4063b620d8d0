"""Rows of changes, and what a table's columns of direction make of them.

A row's weight is for the directions that such a column gives it, and any other direction keeps the weight that it has.
A cost and its reverse are a weight for each direction, and a negative one closes it, as in pgRouting.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from milepost.core.graph import Graph
from milepost.core.graph.changes import Arcs, are_known
from milepost.core.graph.edges.directions import Directions
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.source import Source

_WHOLE_FLOAT = re.compile(r"(-?[0-9]{1,15})[.,]0+")


class ChangeRows(NamedTuple):
    """`places` numbers each row's `unit` in the file, from 1. `directed` is None if the file does not say."""

    names: Names
    sources: Vertices
    targets: Vertices
    weights: Floats
    places: Array
    unit: str
    directed: bool | None = None

    @property
    def arcs(self) -> Arcs:
        return Arcs(self.sources, self.targets)

    def as_arcs(self, weights: Floats) -> "ChangeRows":
        """From each row's weights along and against it, with NaN for none, a row for each weight, in order."""
        rows, against = np.nonzero(~np.isnan(weights))
        ends = np.column_stack([self.sources, self.targets])
        sources, targets = ends[rows, against], ends[rows, 1 - against]
        return ChangeRows(self.names, sources, targets, weights[rows, against], self.places[rows], self.unit, True)


def with_known_names(rows: ChangeRows, known: Graph | None) -> ChangeRows:
    """A frame with a gap in it writes the vertex 7 as 7.0. That is 7, unless the graph has 7.0 or no such integers."""
    if known is None or rows.names.integer:
        return rows
    unknown = np.flatnonzero(rows.names.found_in(known.names) < 0)
    matches = filter(None, map(_WHOLE_FLOAT.fullmatch, rows.names.take(unknown)))
    plain = {match[0]: match[1] for match in matches}
    if not known.names.integer:
        plain = dict(itertools.compress(plain.items(), known.names.find(list(plain.values())) >= 0))
    if not plain:
        return rows
    written = rows.names.take(np.arange(len(rows.names)))
    names, places = number_names(list(map(plain.get, written, written)))
    return rows._replace(names=names, sources=places[rows.sources], targets=places[rows.targets])


def refuse_unweighted(source: Source) -> None:
    if not source.options.unweighted:
        raise source.refusal(
            "the changes have no weights. Give each row a source, a target and a weight or `closed`; "
            "or name the column with --weight."
        )


def directed_rows(rows: ChangeRows, directions: Directions, known: Graph | None) -> ChangeRows:
    given = np.column_stack(directions.costs or [rows.weights, rows.weights])
    is_open = np.column_stack([directions.along, directions.open_against(rows.sources, rows.targets)])
    weights = np.where(is_open, given, np.nan)
    closing = (given < 0) | np.isinf(given) if directions.costs else np.zeros_like(is_open)
    closing[~is_open.any(axis=1)] = True
    weights[_true_closures(rows, closing, is_open, known)] = np.inf
    return rows.as_arcs(weights)


def _true_closures(rows: ChangeRows, closing: Array, is_open: Array, known: Graph | None) -> Array:
    """Less those that only say that a street is one-way: the graph has no such arc, or it is another row's street."""
    keys = np.column_stack([rows.arcs.keys, rows.arcs.turned().keys])
    closing = closing.copy()
    for side, other in ((0, 1), (1, 0)):
        one_way = np.flatnonzero(closing[:, side] & is_open[:, other])
        closing[one_way, side] = ~np.isin(keys[one_way, side], keys[is_open[:, other], other])
    if known is None:
        return closing
    chosen, indices = np.flatnonzero(closing.any(axis=1)), rows.names.found_in(known.names)
    ends = indices[rows.sources[chosen]], indices[rows.targets[chosen]]
    held = np.column_stack([_has_arcs(known, *ends), _has_arcs(known, *ends[::-1])])
    held[:, 0] |= ~(held | is_open[chosen]).any(axis=1)  # a row that names no edge at all is left to be refused
    closing[chosen] &= held
    return closing


def _has_arcs(graph: Graph, sources: Vertices, targets: Vertices) -> Array:
    named = np.minimum(sources, targets) >= 0
    arcs = Arcs(np.where(named, sources, 0).astype(np.int32), np.where(named, targets, 0).astype(np.int32))
    return named & are_known(graph, arcs)


def is_symmetric(rows: ChangeRows) -> bool:
    """Whether each arc ends with the same weight as its reverse."""
    along, last = np.unique(rows.arcs.keys[::-1], return_index=True)
    against, last_against = np.unique(rows.arcs.turned().keys[::-1], return_index=True)
    weights = rows.weights[::-1]
    return np.array_equal(along, against) and np.array_equal(weights[last], weights[last_against])
