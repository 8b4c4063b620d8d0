"""Connected and strong components. SciPy has both, but takes as long to import as a town takes to build."""

import numpy as np

from milepost.core.kernels.arrays import Offsets, Vertices, frozen
from milepost.core.kernels.jit import lean_kernel


def connected_components(offsets: Offsets, targets: Vertices) -> Vertices:
    """The number of each vertex's component, with direction ignored, in the order of their first vertices."""
    components = np.arange(len(offsets) - 1, dtype=np.int32)
    _unite(frozen(offsets), frozen(targets), components)
    return components


@lean_kernel
def _unite(offsets: Offsets, targets: Vertices, parents: Vertices) -> None:
    """A parent is never above its child, so one pass upwards turns the parents into numbers."""
    for vertex in range(len(parents)):
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            high, low = np.int64(vertex), np.int64(targets[arc])
            while parents[high] != parents[low]:  # Rem's algorithm, with splicing
                if parents[high] < parents[low]:
                    high, low = low, high
                above = np.int64(parents[high])
                parents[high], high = parents[low], above
    found = 0
    for vertex in range(len(parents)):
        is_root = parents[vertex] == vertex
        parents[vertex] = found if is_root else parents[parents[vertex]]
        found += is_root


def strong_components(offsets: Offsets, targets: Vertices) -> Vertices:
    """A number for each vertex, which it shares with those that it both reaches and is reached from."""
    count = len(offsets) - 1
    components, scratch = np.full(count, -1, np.int32), (np.zeros(count, np.int32) for _ in range(4))
    _tarjan(frozen(offsets), frozen(targets), offsets[:-1].copy(), *scratch, components)
    return components


@lean_kernel
def _tarjan(
    offsets: Offsets,
    targets: Vertices,
    arcs: Offsets,
    entered: Vertices,
    lowest: Vertices,
    path: Vertices,
    waiting: Vertices,
    components: Vertices,
) -> None:
    """`arcs` has each vertex's next arc, and `entered` its place in the stack `waiting`, counted from 1."""
    found = size = 0
    for root in range(len(components)):
        path[0], depth = root, 0 if entered[root] else 1
        while depth:
            vertex = path[depth - 1]
            if not entered[vertex]:
                waiting[size] = vertex
                size += 1
                entered[vertex] = lowest[vertex] = size
            if arcs[vertex] < offsets[vertex + 1]:
                target = targets[arcs[vertex]]
                if not entered[target]:  # the arc is looked at again on the way back
                    path[depth] = target
                    depth += 1
                    continue
                if components[target] < 0:
                    lowest[vertex] = min(lowest[vertex], lowest[target])
                arcs[vertex] += 1
                continue
            depth -= 1
            if lowest[vertex] == entered[vertex]:
                while size >= entered[vertex]:
                    size -= 1
                    components[waiting[size]] = found
                found += 1
