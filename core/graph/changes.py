"""A graph with new weights on some edges. An infinite weight closes an edge, which the graph then keeps apart."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milepost.core.graph import Graph
from milepost.core.graph.adjacency import Adjacency, insertion_point
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices, frozen, offsets_of
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import run_tasks, spans
from milepost.core.names.numbering import number_names

_ROWS_PER_TASK = 2**17


class Arcs(NamedTuple):
    sources: Vertices
    targets: Vertices

    @property
    def keys(self) -> Offsets:
        """Numbers that sort as the arcs do."""
        return self.sources.astype(np.int64) << 32 | self.targets

    def turned(self) -> "Arcs":
        return Arcs(self.targets, self.sources)

    def both_ways(self) -> "Arcs":
        """Each arc, and then its reverse."""
        return Arcs(np.column_stack(self).ravel(), np.column_stack(self.turned()).ravel())

    def taken(self, rows: Array) -> "Arcs":
        return Arcs(self.sources[rows], self.targets[rows])

    def followed_by(self, others: "Arcs") -> "Arcs":
        return Arcs(*map(np.concatenate, zip(self, others, strict=True)))


def find_arcs(adjacency: Adjacency, arcs: Arcs, threads: int = 1) -> Offsets:
    """Each arc's place in the rows; or if it is not there, -1 less the place that it would take."""
    places, (sources, targets) = np.empty(len(arcs.sources), np.int64), map(frozen, arcs)
    run_tasks(
        lambda part: _find(adjacency, sources[part], targets[part], places[part]),
        spans(len(places), _ROWS_PER_TASK),
        threads,
    )
    return places


def are_closed(graph: Graph, arcs: Arcs) -> Array:
    return np.isin(arcs.keys, _closed_keys(graph))


def are_known(graph: Graph, arcs: Arcs, threads: int = 1) -> Array:
    """Whether the graph has each arc, open or closed."""
    return (find_arcs(graph.forward, arcs, threads) >= 0) | are_closed(graph, arcs)


def with_vertices(graph: Graph, names: list[object]) -> Graph:
    """The same graph, followed by a vertex with no edge and no position for each of these new, distinct names."""
    table, places = number_names([*graph.vertices, *names])

    def longer(rows: Adjacency) -> Adjacency:
        return rows._replace(offsets=frozen(np.pad(rows.offsets, (0, len(names)), "edge")))

    forward, coords = longer(graph.forward), graph.coords
    coords = None if coords is None else frozen(np.pad(coords, ((0, len(names)), (0, 0)), constant_values=np.nan))
    backward = longer(graph.backward) if graph.directed else forward
    return replace(graph, names=table.reordered(places), forward=forward, backward=backward, coords=coords)


def with_weights(
    graph: Graph, arcs: Arcs, places: Offsets, weights: Floats, both_ways: bool, threads: int = 1
) -> tuple[Graph, Arcs]:
    """The graph with these weights, of which the last for an arc counts, and the arcs whose weights that changed.

    `places` are those that `find_arcs` gives in `graph.forward`. An arc that the graph lacks is added. Unless each row
    holds `both_ways`, the graph becomes directed.
    """
    turned = arcs.turned()
    against = find_arcs(graph.forward, turned, threads) if both_ways else None
    forward, changed, reopened, shut = _with_weights(graph.forward, arcs, places, against, weights)
    backward = forward
    if graph.directed or not both_ways:
        against = find_arcs(graph.backward, arcs, threads) if both_ways else None
        turned_places = find_arcs(graph.backward, turned, threads)
        backward = _with_weights(graph.backward, turned, turned_places, against, weights)[0]
    keys = np.union1d(np.setdiff1d(_closed_keys(graph), reopened.keys), shut.keys)
    closed = frozen(np.column_stack([keys >> 32, keys & 2**32 - 1]).astype(np.int32)) if len(keys) else None
    return replace(graph, forward=forward, backward=backward, closed=closed), changed


def _closed_keys(graph: Graph) -> Offsets:
    return np.empty(0, np.int64) if graph.closed is None else Arcs(*graph.closed.T).keys


def _with_weights(
    rows: Adjacency, arcs: Arcs, places: Offsets, against: Offsets | None, weights: Floats
) -> tuple[Adjacency, Arcs, Arcs, Arcs]:
    """The new rows; and the arcs that changed, those that were put in, and those that are now closed.

    `against` has the places of the arcs turned round, if those change too.
    """
    old = frozen(rows.weights if len(rows.weights) else np.ones(len(rows.targets)))
    others = places if against is None else against
    new, present = old.copy(), np.empty((2, min(2 * len(places), len(old))), np.int32)
    count = _set_weights(rows._replace(weights=old), frozen(places), frozen(others), frozen(weights), new, present)
    changed, shut = Arcs(*present[:, :count]), np.flatnonzero(new == np.inf)
    going = Arcs((np.searchsorted(rows.offsets, shut, "right") - 1).astype(np.int32), rows.targets[shut])

    lacking = np.flatnonzero((places < 0) | (others < 0))
    arcs, places, weights = arcs.taken(lacking), places[lacking], weights[lacking]
    if against is not None:
        arcs, places, weights = arcs.both_ways(), np.column_stack([places, against[lacking]]).ravel(), weights.repeat(2)
    absent = np.flatnonzero(places < 0)[::-1]
    absent = absent[np.unique(arcs.taken(absent).keys, return_index=True)[1]]
    added, offsets, targets = absent[weights[absent] < np.inf], rows.offsets, rows.targets
    coming = arcs.taken(added)
    if len(added) or len(shut):
        at, count = -1 - places[added], len(offsets) - 1
        new, targets = np.insert(new, at, weights[added] + 0.0), np.insert(targets, at, coming.targets)
        growth = np.bincount(coming.sources, minlength=count) - np.bincount(going.sources, minlength=count)
        new, targets, offsets = new[new < np.inf], targets[new < np.inf], offsets + offsets_of(growth)
        changed = changed.followed_by(coming)
    plain = new[:1].sum() <= 1 and (new == 1).all()
    result = Adjacency(frozen(offsets), frozen(targets), frozen(new[:0].copy() if plain else new))
    return result, changed, coming, going.followed_by(arcs.taken(absent[weights[absent] == np.inf]))


@lean_kernel
def _find(adjacency: Adjacency, sources: Vertices, targets: Vertices, places: Offsets) -> None:
    for i in range(len(places)):
        start, end = adjacency.offsets[np.uint32(sources[i])], adjacency.offsets[np.uint32(sources[i] + 1)]
        place = insertion_point(adjacency.targets, start, end, targets[i])
        places[i] = place if place < end and adjacency.targets[place] == targets[i] else -1 - place


@lean_kernel
def _set_weights(
    rows: Adjacency, places: Offsets, others: Offsets, weights: Floats, new: Floats, changed: Vertices
) -> int:
    """Set each weight at its two places. List the ends of each arc that has changed, and return their count."""
    for i in range(len(places)):
        if places[i] >= 0:
            new[np.uint64(places[i])] = abs(weights[i])
        if others[i] >= 0:
            new[np.uint64(others[i])] = abs(weights[i])
    count = source = 0
    for arc in range(len(new)):
        if new[arc] != rows.weights[arc]:
            while rows.offsets[source + 1] <= arc:
                source += 1
            changed[0, count], changed[1, count], count = source, rows.targets[arc], count + 1
    return count
