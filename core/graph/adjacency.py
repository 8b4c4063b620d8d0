"""A graph's arcs in compressed rows, and the kernels that search and rearrange them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from milepost.core.graph.merging import merge_arcs
from milepost.core.kernels.arrays import (
    Array,
    Floats,
    Offsets,
    Vertices,
    frozen,
    offsets_of,
    require,
    stored,
    stored_indices,
    stored_offsets,
)
from milepost.core.kernels.jit import inline, lean_kernel


class Adjacency(NamedTuple):
    """The arcs out of vertex v are `offsets[v] .. offsets[v + 1] - 1`, sorted by target, with no repeat or loop.

    `weights` is empty when every arc weighs 1.
    """

    offsets: Offsets
    targets: Vertices
    weights: Floats


@inline
def weight_of(adjacency: Adjacency, arc: int) -> float:
    return adjacency.weights[arc] if len(adjacency.weights) else 1.0


@inline
def insertion_point(values: Vertices, start: int, end: int, wanted: int) -> int:
    """The first place in the sorted `values[start:end]` that holds `wanted` or more, or else `end`."""
    low, high = start, end
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def position_of(values: Vertices, start: int, end: int, wanted: int) -> int:
    """Where `wanted` stands in the sorted `values[start:end]`, or -1."""
    place = insertion_point(values, start, end, wanted)
    return place if place < end and values[place] == wanted else -1


def from_arcs(count: int, sources: Vertices, targets: Vertices, weights: Floats, both_ways: bool) -> Adjacency:
    """Rows for these arcs (and their reverses, if `both_ways`), less loops and all but the lightest parallel arc."""
    return Adjacency(*merge_arcs(count, sources, targets, weights, both_ways)[:3])


def reverse(adjacency: Adjacency) -> Adjacency:
    """The same arcs, each turned round."""
    count = len(adjacency.offsets) - 1
    sources = np.repeat(np.arange(count, dtype=np.int32), np.diff(adjacency.offsets))
    return from_arcs(count, adjacency.targets, sources, adjacency.weights, both_ways=False)


def renumber(opposite: Adjacency, order: Vertices) -> Adjacency:
    """The reverse of `opposite`, with its vertex `order[i]` now called i."""
    count = len(order)
    position = np.empty(count, np.int32)
    position[order] = np.arange(count, dtype=np.int32)
    offsets = offsets_of(np.bincount(opposite.targets, minlength=count)[order])
    rows = Adjacency(offsets, np.empty(len(opposite.targets), np.int32), np.empty(len(opposite.weights)))
    _turn_round(opposite, frozen(order), position, offsets.copy(), rows)
    return Adjacency(frozen(offsets), frozen(rows.targets), frozen(rows.weights))


def restore_adjacency(arrays: Mapping[str, Array], count: int) -> Adjacency:
    """The rows that an oracle file holds, checked."""
    offsets = stored_offsets(arrays, "offsets", count)
    targets = stored_indices(arrays, "targets", 0, count, offsets[-1])
    weights = stored(arrays, "weights", np.float64, None)
    require(len(weights) in (0, len(targets)), "array weights has the wrong size")
    require(len(weights) == 0 or 0 <= weights.min() <= weights.max() < np.inf, "a weight is out of range")
    return Adjacency(offsets, targets, weights)


@lean_kernel
def _turn_round(adjacency: Adjacency, order: Vertices, position: Vertices, ends: Offsets, rows: Adjacency) -> None:
    """Rows are filled in order of the new target, which leaves each one sorted."""
    for target in range(len(order)):
        for arc in range(adjacency.offsets[order[target]], adjacency.offsets[order[target] + 1]):
            row = position[adjacency.targets[arc]]
            rows.targets[ends[row]] = target
            if len(rows.weights):
                rows.weights[ends[row]] = adjacency.weights[arc]
            ends[row] += 1
