"""Joining two paths into one, and measuring a path."""

import numpy as np

from milepost.core.graph.adjacency import Adjacency, position_of, weight_of
from milepost.core.kernels.arrays import Vertices
from milepost.core.kernels.jit import lean_kernel


def join(outward: Vertices, inward: Vertices) -> Vertices:
    """The path along `outward` and back along `inward`, which end at one vertex, cut short where they first meet."""
    ordered = np.sort(inward)  # np.isin would take longer than a whole short path
    first = int((ordered.take(ordered.searchsorted(outward), mode="clip") == outward).argmax())
    return np.concatenate([outward[:first], inward[int((inward == outward[first]).argmax()) :: -1]])


def through(meeting: int, forward: Vertices, backward: Vertices) -> Vertices | None:
    """The path on which two searches with these parents met, or None if `meeting` is -1."""
    if meeting < 0:
        return None
    halves = np.empty((2, len(forward)), np.int32)
    outward, inward = trace(forward, meeting, halves[0]), trace(backward, meeting, halves[1])
    return join(halves[0, :outward][::-1], halves[1, :inward][::-1])


def just_past(length: float) -> float:
    """A bound that a path of this length beats, in whatever order its weights are added."""
    return float(np.nextafter(length * (1 + 1e-9), np.inf))


@lean_kernel
def path_length(adjacency: Adjacency, path: Vertices) -> float:
    """The sum of the weights along a path, or `inf` if a step is no edge."""
    length = 0.0
    for i in range(len(path) - 1):
        arc = position_of(adjacency.targets, adjacency.offsets[path[i]], adjacency.offsets[path[i] + 1], path[i + 1])
        length += weight_of(adjacency, arc) if arc >= 0 else np.inf
    return length


@lean_kernel
def trace(parents: Vertices, vertex: int, path: Vertices) -> int:
    """Write the way from `vertex` up to its root, whose parent is -1, and return its length."""
    length = 0
    while vertex >= 0:
        path[length], vertex = vertex, parents[vertex]
        length += 1
    return length
