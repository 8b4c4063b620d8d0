"""A graph's edges as straight segments, with the distances of their ends from one source."""

import numpy as np

from milepost.core.graph.adjacency import Adjacency, position_of, weight_of
from milepost.core.kernels.arrays import Array, Floats, Vertices, frozen
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import spans
from milepost.core.kernels.steps import Steps
from milepost.core.queries.isochrones.samples import Frame, Segments

_SLICE_VERTICES = 2**14
_NEAR, _REACHED = 1, 2


class GraphSegments:
    """An edge is listed once, by its end of higher standing. A vertex with no position is left out, with its edges."""

    def __init__(self, adjacency: Adjacency, coords: Floats, distances: Floats) -> None:
        self._adjacency, self._coords, self._distances = adjacency, frozen(coords), distances
        self._standing = (distances < np.inf).view(np.uint8) * np.uint8(_REACHED)

    def reached(self) -> Steps[list[Segments]]:
        return self._segments(_REACHED)

    def around(self, frame: Frame) -> Steps[list[Segments]]:
        """The other segments that have an end in the frame."""
        for span in spans(len(self._coords), 16 * _SLICE_VERTICES):
            self._standing[span] = np.maximum(self._standing[span], frame.holds(self._coords[span]))
            yield
        return (yield from self._segments(_NEAR))

    def _segments(self, standing: int) -> Steps[list[Segments]]:
        chosen, offsets, parts = np.flatnonzero(self._standing == standing), self._adjacency.offsets, []
        for span in spans(len(chosen), _SLICE_VERTICES):
            vertices = chosen[span][np.isfinite(self._coords[chosen[span]]).all(axis=1)].astype(np.int32)
            room = len(vertices) + int((offsets[vertices + 1] - offsets[vertices]).sum())
            ends, weights = np.empty((room, 2), np.int32), np.empty((room, 2))
            count = _list_edges(self._adjacency, self._coords, self._standing, vertices, ends, weights)
            parts.append(Segments(self._coords[ends[:count]], self._distances[ends[:count]], weights[:count]))
            yield
        return parts


@lean_kernel
def _list_edges(
    adjacency: Adjacency, coords: Floats, standing: Array, vertices: Vertices, ends: Vertices, weights: Floats
) -> int:
    offsets, targets, _ = adjacency
    count = 0
    for vertex in vertices:
        before = count
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            target = targets[arc]
            back = position_of(targets, offsets[target], offsets[target + 1], vertex)
            higher = standing[target] > standing[vertex] or (standing[target] == standing[vertex] and target < vertex)
            theirs = back >= 0 and higher
            if not theirs and np.isfinite(coords[target, 0]) and np.isfinite(coords[target, 1]):
                ends[count, 0], ends[count, 1] = vertex, target
                weights[count, 0] = weight_of(adjacency, arc)
                weights[count, 1] = weight_of(adjacency, back) if back >= 0 else np.inf
                count += 1
        if count == before:
            ends[count, 0] = ends[count, 1] = vertex
            weights[count, 0] = weights[count, 1] = np.inf
            count += 1
    return count
