"""A user's rows of changes, checked against the graph and applied to it."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np

from milepost.core.errors import InputError, UnknownVertexError, quoted
from milepost.core.graph import Graph
from milepost.core.graph.changes import Arcs, are_closed, are_known, find_arcs, with_vertices, with_weights
from milepost.core.inputs.columns import as_numbers, given_names, given_weights
from milepost.core.kernels.arrays import Array, Floats


class Changes(NamedTuple):
    """What an update did. An edge of an undirected oracle counts once."""

    rows: int
    changed: int  # edges whose weight is no longer what it was, with those that closed, opened or were added
    added: int
    skipped: int  # rows that name no edge of the graph
    closed: int  # all edges that are closed now
    rebuilt: bool = False

    @property
    def summary(self) -> tuple[str, ...]:
        counts = {"changed": self.changed, "added": self.added, "closed now": self.closed}
        edges = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count or what == "changed")
        skipped = f"Skipped {self.skipped:,} of {self.rows:,} rows, which name no edge of the graph."
        return (f"Edges: {edges}.", skipped)[: 1 + bool(self.skipped)]


class UnknownEdgeError(InputError):
    """A row of changes names an edge that the graph lacks. `row` counts from 0, and `fault` leaves out where it is."""

    row: int
    fault: str

    @classmethod
    def _of_rows(cls, unknown: Array, what: str, nothing: str, flags: str) -> Self:
        """`what` is wrong with the first of the `unknown` rows; the others are counted as naming `nothing`."""
        row, others = unknown.item(0), len(unknown) - 1
        more = f", and {others:,} more {'row names' if others == 1 else 'rows name'} {nothing}" if others else ""
        fault = f"{what}{more}. Fix it, or pass {flags}."
        error = cls(f"Row {row + 1} of the changes: {fault}")
        error.row, error.fault = row, fault
        return error


class _UnknownEndError(UnknownEdgeError, UnknownVertexError):
    """One of the edge's ends is no vertex."""


def changed_graph(
    graph: Graph,
    sources: Iterable[object],
    targets: Iterable[object],
    weights: Iterable[float | None],
    directed: bool | None,
    add: bool,
    skip_unknown: bool,
    threads: int,
) -> tuple[Graph, Arcs, Changes]:
    """The new graph, its arcs that changed, and their counts. A loop is passed over, as in a build.

    A row for both directions of a one-way edge changes the one that it has, unless `add` is to add the other.
    """
    if add and skip_unknown:
        raise InputError("--add and --skip-unknown contradict each other. Pass one of them.")
    ends = given_names(sources, "source"), given_names(targets, "target")
    if len(ends[0]) != len(ends[1]):
        raise InputError(f"There are {len(ends[0]):,} sources and {len(ends[1]):,} targets. Give one of each per edge.")
    values, arcs = _given_weights(weights, len(ends[0])), Arcs(*map(graph.names.find, ends))
    if add and (names := _unknown_names(ends, arcs)):
        graph = with_vertices(graph, names)
        arcs = Arcs(*map(graph.names.find, ends))
    named, both_ways = np.minimum(*arcs) >= 0, not (graph.directed if directed is None else directed)
    if keeps_one_way := both_ways and graph.directed and not add:
        rows = np.flatnonzero(named)
        against = rows[are_known(graph, arcs.taken(rows).turned(), threads)]
        arcs = Arcs(*map(np.copy, arcs))
        arcs.sources[against], arcs.targets[against] = arcs.targets[against], arcs.sources[against]
    places = find_arcs(graph.forward, arcs if named.all() else Arcs(*np.where(named, arcs, 0)), threads)
    absent = np.flatnonzero(places < 0)
    loops = named[absent] & (arcs.sources[absent] == arcs.targets[absent])
    unknown = absent[~loops & ~(named[absent] & are_closed(graph, arcs.taken(absent)))]
    if len(unknown) and not (add or skip_unknown):
        raise _refusal(graph, ends, arcs, unknown)
    if len(dropped := np.concatenate([absent[loops], unknown[:0] if add else unknown])):
        arcs, places, values = (
            Arcs(*np.delete(arcs, dropped, axis=1)),
            np.delete(places, dropped),
            np.delete(values, dropped),
        )
    if keeps_one_way:
        known = are_known(graph, arcs := arcs.both_ways(), threads)
        arcs, values, both_ways = arcs.taken(known), values.repeat(2)[known], False
        places = find_arcs(graph.forward, arcs, threads)
    new, changed = with_weights(graph, arcs, places, values, both_ways, threads)
    per_edge = 1 if new.directed else 2
    counts = len(changed.sources) // per_edge, (_arc_count(new) - _arc_count(graph)) // per_edge
    closed = 0 if new.closed is None else len(new.closed) // per_edge
    return new, changed, Changes(len(named), *counts, 0 if add else len(unknown), closed)


def _given_weights(weights: Any, count: int) -> Floats:
    """As a build takes them, but that `inf` closes an edge."""
    if weights is None or isinstance(weights, str | bytes) or not isinstance(weights, Iterable):
        raise InputError(f"Expected a list of weights, got {quoted(weights)}. Give one per edge, and inf to close one.")
    given: Any = weights if hasattr(weights, "__array__") else list(weights)
    closed = np.zeros(0, np.bool_)
    with suppress(TypeError, ValueError, OverflowError):  # `given_weights` words the refusal
        closed = (given := as_numbers(given)) == np.inf
    try:
        if not closed.any():
            return given_weights(given, count)
        return np.where(closed, np.inf, given_weights(np.where(closed, 0, given), count))
    except InputError as error:
        raise InputError(str(error).replace("or leave the weights out", "or give inf to close the edge")) from None


def _arc_count(graph: Graph) -> int:
    return len(graph.forward.targets) + (0 if graph.closed is None else len(graph.closed))


def _unknown_names(ends: tuple[Any, Any], arcs: Arcs) -> list[object]:
    missing = (
        map(names.__getitem__, np.flatnonzero(found < 0).tolist()) for names, found in zip(ends, arcs, strict=True)
    )
    return list(dict.fromkeys(text for names in missing for text in map(str, names)))


def _refusal(graph: Graph, ends: tuple[Any, Any], arcs: Arcs, unknown: Array) -> UnknownEdgeError:
    row = unknown.item(0)
    source, target = (quoted(names[row]) for names in ends)
    kind: type[UnknownEdgeError] = UnknownEdgeError
    if min(arcs.sources[row], arcs.targets[row]) < 0:
        kind, what = _UnknownEndError, f"there is no vertex {source if arcs.sources[row] < 0 else target}"
    elif graph.directed and find_arcs(graph.backward, arcs.taken(unknown[:1]))[0] >= 0:
        what = f"the edge between {source} and {target} runs only the other way"
    else:
        what = f"there is no edge from {source} to {target}"
    return kind._of_rows(unknown, what, "no edge", "--add or --skip-unknown")
