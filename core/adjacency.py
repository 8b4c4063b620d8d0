"""A graph's arcs in compressed rows, and the kernels that build and rearrange them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from milepost.core.arrays import (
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
from milepost.core.intrinsics import prefetch
from milepost.core.jit import inline, lean_kernel

_AHEAD = 16  # arcs between one prefetch and the next step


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


def from_arcs(count: int, sources: Vertices, targets: Vertices, weights: Floats, both_ways: bool) -> Adjacency:
    """Rows for these arcs (and their reverses, if `both_ways`), less loops and all but the lightest parallel arc."""
    return merge_arcs(count, sources, targets, weights, both_ways)[0]


def merge_arcs(
    count: int, sources: Vertices, targets: Vertices, weights: Floats, both_ways: bool
) -> tuple[Adjacency, int, int]:
    """`from_arcs`, how many pairs of vertices were given one way only, and how many with another weight each way."""
    sizes = np.bincount(sources, minlength=count)
    if both_ways:
        sizes += np.bincount(targets, minlength=count)
    offsets, ends, lengths = _empty(sizes, len(weights) > 0)
    keys = ends.view(np.uint32)
    _group_by_source(frozen(sources), frozen(targets), frozen(weights), both_ways, offsets.copy(), keys, lengths)
    kept, one_way, uneven = _merge_parallel(offsets, keys, lengths)
    trimmed = (array[:kept].copy() if kept < 0.9 * len(array) else array[:kept] for array in (ends, lengths))
    return _frozen(Adjacency(offsets, *trimmed)), one_way, uneven


def reverse(adjacency: Adjacency) -> Adjacency:
    """The same arcs, each turned round."""
    return _frozen(_transposed(adjacency))


def renumber(opposite: Adjacency, order: Vertices) -> Adjacency:
    """The reverse of `opposite`, with its vertex `order[i]` now called i."""
    count = len(order)
    position = np.empty(count, np.int32)
    position[order] = np.arange(count, dtype=np.int32)
    rows = _empty(np.bincount(opposite.targets, minlength=count)[order], len(opposite.weights) > 0)
    _turn_round(opposite, frozen(order), position, rows.offsets.copy(), rows)
    return _frozen(rows)


def restore_adjacency(arrays: Mapping[str, Array], count: int) -> Adjacency:
    """The rows that an oracle file holds, checked."""
    offsets = stored_offsets(arrays, "offsets", count)
    targets = stored_indices(arrays, "targets", 0, count, offsets[-1])
    weights = stored(arrays, "weights", np.float64, None)
    require(len(weights) in (0, len(targets)), "array weights has the wrong size")
    require(len(weights) == 0 or 0 <= weights.min() <= weights.max() < np.inf, "a weight is out of range")
    return Adjacency(offsets, targets, weights)


def _empty(sizes: Array, weighted: bool) -> Adjacency:
    offsets = offsets_of(sizes)
    return Adjacency(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1] if weighted else 0, np.float64))


def _frozen(adjacency: Adjacency) -> Adjacency:
    return Adjacency(*map(frozen, adjacency))


def _transposed(adjacency: Adjacency) -> Adjacency:
    same = np.arange(len(adjacency.offsets) - 1, dtype=np.int32)
    rows = _empty(np.bincount(adjacency.targets, minlength=len(same)), len(adjacency.weights) > 0)
    _turn_round(adjacency, frozen(same), same, rows.offsets.copy(), rows)
    return rows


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


@lean_kernel
def _group_by_source(
    sources: Vertices, targets: Vertices, weights: Floats, both_ways: bool, ends: Offsets, keys: Array, lengths: Floats
) -> None:
    """An arc's key is twice its target, plus one if it is the reverse of an arc that was given."""
    last = len(sources) - 1
    for turned in range(1 + both_ways):
        rows, others = (targets, sources) if turned else (sources, targets)
        for arc in range(len(rows)):
            prefetch(ends, rows[min(arc + 2 * _AHEAD, last)])
            soon, place = ends[rows[min(arc + _AHEAD, last)]], ends[rows[arc]]
            prefetch(keys, soon)
            keys[place] = 2 * others[arc] + turned
            if len(weights):
                prefetch(lengths, soon)
                lengths[place] = weights[arc] + 0.0  # turns -0.0 into 0.0
            ends[rows[arc]] = place + 1


@inline
def _sort_row(keys: Array, weights: Floats, start: int, end: int) -> None:
    """Shell's sort: in place, and an insertion sort on the short rows that most vertices have."""
    gap = end - start
    while gap > 1:
        gap = 1 if gap < 32 else (gap * 4 // 11) | 1
        for arc in range(start + gap, end):
            key, weight, place = keys[arc], weights[arc] if len(weights) else 1.0, arc
            while place - gap >= start and keys[np.uint64(place - gap)] > key:
                keys[np.uint64(place)] = keys[np.uint64(place - gap)]
                if len(weights):
                    weights[np.uint64(place)] = weights[np.uint64(place - gap)]
                place -= gap
            keys[place] = key
            if len(weights):
                weights[place] = weight


@lean_kernel
def _merge_parallel(offsets: Offsets, keys: Array, weights: Floats) -> tuple[int, int, int]:
    """Sort rows and turn their keys into targets, in place, less loops and parallel arcs. Return `merge_arcs`' counts."""
    kept = arc = one_way = uneven = np.int64(0)
    for vertex in range(len(offsets) - 1):
        end = offsets[vertex + 1]
        _sort_row(keys, weights, arc, end)
        while arc < end:
            target, given, turned = keys[arc] >> 1, np.inf, np.inf
            while arc < end and keys[arc] >> 1 == target:
                weight = weights[arc] if len(weights) else 1.0
                given = min(given, np.inf if keys[arc] & 1 else weight)
                turned = min(turned, weight if keys[arc] & 1 else np.inf)
                arc += 1
            if target != vertex:
                keys[kept] = target
                if len(weights):
                    weights[kept] = min(given, turned)
                kept += 1
                one_way += turned == np.inf
                uneven += (given < turned) & (turned < np.inf)
        offsets[vertex + 1] = kept
    return kept, one_way, uneven
