"""All vertices within a radius of a source, by a Dijkstra search that never leaves the radius."""

import math
from typing import NamedTuple

import numpy as np

from milepost.core.adjacency import Adjacency, weight_of
from milepost.core.arrays import Array, Floats, Vertices
from milepost.core.errors import InputError, TooLargeError, quoted
from milepost.core.graph import Graph
from milepost.core.heap import Heap, new_heap, pop, push
from milepost.core.jit import lean_kernel
from milepost.core.parallel import per_thread


class _Scratch(NamedTuple):
    """Only the pages that a search reaches are ever touched, so small searches stay small on a large graph."""

    reached: Array  # all false between searches
    distances: Floats  # by vertex, where reached
    found: Vertices
    heap: Heap


class Proximity:
    """Costs nothing until the first query, and may be shared by threads."""

    def __init__(self, graph: Graph) -> None:
        self._arcs = graph.forward
        self._vertices = count = graph.vertex_count
        self._scratch = per_thread(
            lambda: _Scratch(
                np.zeros(count, np.bool_),
                np.empty(count, np.float64),
                np.empty(count, np.int32),
                new_heap(len(graph.forward.targets) + 1),
            )
        )

    def within(self, source: int, radius: float, limit: int | None = None) -> tuple[Vertices, Floats]:
        """The vertices at most `radius` from `source`, and their true distances: closest first, ties by index.

        The source comes first. On meeting more than `limit` vertices the search stops with `TooLargeError`.
        """
        reach = _checked_radius(radius)
        room = self._vertices if limit is None else min(int(limit), self._vertices)
        scratch = self._scratch()
        count = _search(self._arcs, int(source), reach, room, scratch)
        if count > room:
            raise TooLargeError(f"More than {room:,} vertices lie within {reach:g}. Use a smaller radius.")
        vertices = scratch.found[:count].copy()
        vertices[1:].sort()
        distances = scratch.distances[vertices]
        order = np.argsort(distances, kind="stable")
        return vertices[order], distances[order]


def _checked_radius(radius: float) -> float:
    try:
        reach = float(radius)
    except (TypeError, ValueError, OverflowError):
        reach = math.nan
    if not reach >= 0:
        raise InputError(f"The radius {quoted(radius)} is not a distance. Give a number of 0 or more.")
    return reach


@lean_kernel
def _search(arcs: Adjacency, source: int, radius: float, room: int, scratch: _Scratch) -> int:
    """List the vertices inside the radius in `found` and return their count, or stop once it passes `room`."""
    reached, distances, found, heap = scratch
    reached[source], distances[source], found[0] = True, 0.0, source
    count = 1
    size = push(heap, np.int64(0), 0.0, source)  # type: ignore[arg-type]
    while size and count <= room:
        distance, vertex, size = pop(heap, size)
        if distance > distances[vertex]:
            continue
        for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
            target, through = np.int64(arcs.targets[arc]), distance + weight_of(arcs, arc)
            if through > radius or (reached[target] and through >= distances[target]):
                continue
            if not reached[target]:
                reached[target], found[count] = True, target
                count += 1
            distances[target] = through
            size = push(heap, size, through, target)  # type: ignore[arg-type]
    for i in range(count):
        reached[found[i]] = False
    return count
