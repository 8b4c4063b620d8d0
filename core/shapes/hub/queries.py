"""The query kernels of hub labels: the smallest sum over the hubs that two labels share.

`out` holds distances from a vertex to its hubs and `into` those from the hubs to it; an undirected graph has one
table for both. `margin` is how far rounding may have moved a difference of two distances. It is `inf` where such a
difference proves nothing: in a directed graph, and in pruned labels, whose top columns have gaps.
"""

from typing import Any

import numpy as np

from milepost.core.graph.adjacency import position_of
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import far_in, greatest, least, plus, prefetch, zero_in
from milepost.core.kernels.jit import brief_kernel, inline, lean_kernel
from milepost.core.kernels.pinned import unpinned
from milepost.core.shapes.hub.leaves import home_of
from milepost.core.shapes.hub.sums import (
    fetch_entries,
    fetch_row,
    gap_between,
    via_entries,
    via_root,
    via_rows,
)
from milepost.core.shapes.hub.table import HubTable

_AHEAD = 8  # how many pairs of a batch ahead the labels are fetched


@inline
def widened(distance: Any, table: HubTable) -> float:
    return np.float64(distance) if distance < far_in(table.top) else np.inf


@inline
def _may_meet(out: HubTable, into: HubTable, margin: float, source: Integer, target: Integer, gap: Any) -> bool:
    """Whether the two may share an entry, given a gap that their distance is no smaller than."""
    return np.float64(gap) <= np.float64(out.reach[source]) + np.float64(into.reach[target]) + margin  # type: ignore[return-value]


@inline
def via_top(out: HubTable, into: HubTable, margin: float, source: Integer, target: Integer) -> tuple[float, bool]:
    """The shortest way through a top hub, and whether an entry may give a shorter one."""
    shortest, gap = via_rows(out, into, source, target)
    if source == target:
        return 0.0, False
    return widened(shortest, out), margin == np.inf or _may_meet(out, into, margin, source, target, gap)


@brief_kernel
def best_distance(pinned: Any, source: Integer, target: Integer) -> float:
    out, into, margin, homes = unpinned(pinned)
    steps = 0
    if source == target:
        return 0.0
    if len(homes):
        (source, first), (target, last) = home_of(homes, source), home_of(homes, target)
        steps = first + last
    _fetch_rows(out, margin, source)
    _fetch_rows(into, margin, target)
    if margin == np.inf:
        fetch_entries(out, source)
        fetch_entries(into, target)
    shortest, unsure = via_top(out, into, margin, source, target)
    return steps + (min(shortest, widened(via_entries(out, into, source, target), out)) if unsure else shortest)


@inline
def _fetch_rows(table: HubTable, margin: float, vertex: Integer) -> None:
    fetch_row(table.top, vertex)
    fetch_row(table.masks, vertex)
    prefetch(table.offsets, vertex)
    prefetch(table.offsets, vertex + 1)
    if margin < np.inf:
        prefetch(table.reach, vertex)


@lean_kernel
def best_hub(out: HubTable, into: HubTable, source: int, target: int) -> int:
    """The first hub that gives the distance, or -1."""
    shortest, chosen, roots = far_in(out.top), -1, out.masks.shape[1] // 2
    for column in range(out.top.shape[1]):
        length = plus(out.top[source, column], into.top[target, column])
        if column < roots:
            length = via_root(out.top, out.masks, source, target, column)
        if length < shortest:
            shortest, chosen = length, column
    i, j = out.offsets[source], into.offsets[target]
    while i < out.offsets[source + 1] and j < into.offsets[target + 1]:
        left, right = out.hubs[i], into.hubs[j]
        if left == right and plus(out.distances[i], into.distances[j]) < shortest:
            shortest, chosen = plus(out.distances[i], into.distances[j]), left
        i, j = i + (left <= right), j + (right <= left)
    return chosen


@inline
def _bounds(out: HubTable, into: HubTable, margin: float, source: Integer, target: Integer) -> tuple[float, float]:
    """The distance, and the lower bound that the shared hubs prove."""
    upper, unsure = via_top(out, into, margin, source, target)
    widest, unrounded = _gaps_in_columns(out.top, into.top, source, target)
    if unsure:
        i, j = np.uint64(out.offsets[source]), np.uint64(into.offsets[target])
        while i < np.uint64(out.offsets[source + 1]) and j < np.uint64(into.offsets[target + 1]):
            left, right = out.hubs[i], into.hubs[j]
            if left == right:
                upper = min(upper, widened(plus(out.distances[i], into.distances[j]), out))
                gap, stored = _gaps(out.top, out.distances[i], into.distances[j])
                widest, unrounded = greatest(widest, gap), greatest(unrounded, stored)
            i, j = i + np.uint64(left <= right), j + np.uint64(right <= left)
    lower = max(np.float64(widest) - margin, np.float64(unrounded)) if margin < np.inf else 0.0
    return upper, min(lower, upper)


@inline
def _gaps_in_columns(top: Array, other_top: Array, source: Integer, target: Integer) -> tuple[Any, Any]:
    widest = unrounded = zero_in(top)
    for column in range(np.uint64(top.shape[1])):
        gap, stored = _gaps(top, top[source, column], other_top[target, column])
        widest, unrounded = greatest(widest, gap), greatest(unrounded, stored)
    return widest, unrounded


@inline
def _gaps(top: Array, there: Any, back: Any) -> tuple[Any, Any]:
    """The gap at one hub, and the same if an end is at 0: then it is a stored distance, which nothing has rounded."""
    gap, zero = gap_between(there, back), zero_in(top)
    gap = gap if plus(there, back) < far_in(top) else zero  # a missing distance proves none
    return gap, gap if least(there, back) == zero else zero


@brief_kernel
def best_pair_bounds(pinned: Any, source: int, target: int) -> tuple[float, float]:
    out, into, margin = unpinned(pinned)
    _fetch_rows(out, margin, source)
    _fetch_rows(into, margin, target)
    return _bounds(out, into, margin, source, target)


@lean_kernel
def best_bounds(
    out: HubTable, into: HubTable, margin: float, sources: Vertices, targets: Vertices, upper: Floats, lower: Floats
) -> None:
    for i in range(len(upper)):
        if i + _AHEAD < len(upper):
            _fetch_rows(out, margin, np.int64(sources[i + _AHEAD]))
            _fetch_rows(into, margin, np.int64(targets[i + _AHEAD]))
        upper[i], lower[i] = _bounds(out, into, margin, np.int64(sources[i]), np.int64(targets[i]))


@inline
def _via_entry(table: HubTable, hub: int, owner: int, other: int) -> Any:
    """The distance through `hub`, a pivot of `owner`, if it is an entry of both."""
    if hub >= table.top.shape[1]:
        back = position_of(table.hubs, table.offsets[other], table.offsets[other + 1], hub)
        if back >= 0:
            there = position_of(table.hubs, table.offsets[owner], table.offsets[owner + 1], hub)
            if there >= 0:
                return plus(table.distances[there], table.distances[back])
    return far_in(table.top)


@lean_kernel
def quick_meeting(table: HubTable, pivots: Array, margin: float, source: Integer, target: Integer) -> tuple[float, int]:
    """Thorup and Zwick's query, and the hub that it chose: the lowest level whose pivot is in the other bunch.

    Both ends' pivots are tried, which keeps the bound and makes the answer symmetric. The top level comes first,
    as it always answers and mostly shows that no lower level can.
    """
    shortest, gap, chosen = far_in(table.top), zero_in(table.top), -1
    last = pivots.shape[1] - 1
    for hub in (pivots[source, last], pivots[target, last]):
        if hub >= 0:
            there, back = table.top[source, hub], table.top[target, hub]
            gap = greatest(gap, gap_between(there, back))
            if plus(there, back) < shortest:
                shortest, chosen = plus(there, back), hub
    if _may_meet(table, table, margin, source, target, gap):
        for level in range(last):
            hit = False
            for owner, other in ((source, target), (target, source)):
                length = _via_entry(table, pivots[owner, level], owner, other)
                hit |= length < far_in(table.top)
                if length < shortest:
                    shortest, chosen = length, pivots[owner, level]
            if hit:
                break
    return 0.0 if source == target else widened(shortest, table), chosen


@brief_kernel
def quick_distance(pinned: Any, source: Integer, target: Integer) -> float:
    table, pivots, margin = unpinned(pinned)
    return quick_meeting(table, pivots, margin, source, target)[0]


@lean_kernel
def quick_distances(
    table: HubTable, pivots: Array, margin: float, sources: Vertices, targets: Vertices, answers: Floats
) -> None:
    levels, columns = pivots.shape[1], table.top.shape[1]
    for i in range(len(answers)):
        if i + 2 * _AHEAD < len(answers):
            for vertex in (sources[i + 2 * _AHEAD], targets[i + 2 * _AHEAD]):
                prefetch(pivots, (vertex + 1) * levels - 1)
                prefetch(table.reach, vertex)
            for owner in (sources[i + _AHEAD], targets[i + _AHEAD]):
                prefetch(table.top, sources[i + _AHEAD] * columns + pivots[owner, levels - 1])
                prefetch(table.top, targets[i + _AHEAD] * columns + pivots[owner, levels - 1])
        answers[i] = quick_meeting(table, pivots, margin, np.int64(sources[i]), np.int64(targets[i]))[0]
