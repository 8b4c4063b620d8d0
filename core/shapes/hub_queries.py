"""The query kernels of hub labels: the smallest sum over the hubs that two labels share.

`out` holds distances from a vertex to its hubs and `into` those from the hubs to it; an undirected graph has one
table for both. `margin` is how far rounding may have moved a difference of two distances. It is `inf` in a directed
graph, where such a difference proves nothing.
"""

from typing import Any

import numpy as np

from milepost.core.arrays import Array, Floats, Vertices
from milepost.core.intrinsics import far_in, greatest, least, minus, plus, prefetch, zero_in
from milepost.core.jit import inline, lean_kernel
from milepost.core.paths import position_of
from milepost.core.shapes.hub_table import HubTable

_AHEAD = 8  # how many pairs of a batch ahead the labels are fetched


@inline
def widened(distance: Any, table: HubTable) -> float:
    return np.float64(distance) if distance < far_in(table.top) else np.inf


@inline
def _gap(left: Any, right: Any) -> Any:
    return minus(greatest(left, right), least(left, right))


@inline
def _may_meet(out: HubTable, into: HubTable, margin: float, source: int, target: int, gap: Any) -> bool:
    """Whether the two may share an entry, given a gap that their distance is no smaller than."""
    return np.float64(gap) <= np.float64(out.reach[source]) + np.float64(into.reach[target]) + margin  # type: ignore[return-value]


@inline
def _best(out: HubTable, into: HubTable, margin: float, source: int, target: int) -> float:
    shortest, gap = far_in(out.top), zero_in(out.top)
    for column in range(out.top.shape[1]):
        there, back = out.top[source, column], into.top[target, column]
        shortest, gap = least(shortest, plus(there, back)), greatest(gap, _gap(there, back))
    if _may_meet(out, into, margin, source, target, gap):
        i, j = np.uint64(out.offsets[source]), np.uint64(into.offsets[target])
        i_end, j_end = np.uint64(out.offsets[source + 1]), np.uint64(into.offsets[target + 1])
        while i < i_end and j < j_end:
            left, right = out.hubs[i], into.hubs[j]
            if left == right:
                shortest = least(shortest, plus(out.distances[i], into.distances[j]))
            i, j = i + np.uint64(left <= right), j + np.uint64(right <= left)
    return 0.0 if source == target else widened(shortest, out)


@lean_kernel
def best_distance(out: HubTable, into: HubTable, margin: float, source: int, target: int) -> float:
    return _best(out, into, margin, source, target)


@inline
def _fetch_row(table: HubTable, vertex: int) -> None:
    columns = table.top.shape[1]
    for column in range(0, min(columns, 1024 // table.top.itemsize), 64 // table.top.itemsize):
        prefetch(table.top, vertex * columns + column)
    prefetch(table.top, (vertex + 1) * columns - 1)
    prefetch(table.reach, vertex)
    prefetch(table.offsets, vertex)


@lean_kernel
def best_distances(
    out: HubTable, into: HubTable, margin: float, sources: Vertices, targets: Vertices, answers: Floats
) -> None:
    for i in range(len(answers)):
        if i + _AHEAD < len(answers):
            _fetch_row(out, sources[i + _AHEAD])
            _fetch_row(into, targets[i + _AHEAD])
        answers[i] = _best(out, into, margin, sources[i], targets[i])


@lean_kernel
def best_meeting(out: HubTable, into: HubTable, margin: float, source: int, target: int) -> tuple[float, float, int]:
    """The distance, the lower bound that the shared hubs prove, and the hub that gives the distance (or -1)."""
    found = far_in(out.top), 0.0, -1
    for column in range(out.top.shape[1]):
        found = _with_hub(found, column, out.top[source, column], into.top[target, column], margin)
    i, j = out.offsets[source], into.offsets[target]
    while i < out.offsets[source + 1] and j < into.offsets[target + 1]:
        left, right = out.hubs[i], into.hubs[j]
        if left == right:
            found = _with_hub(found, np.int64(left), out.distances[i], into.distances[j], margin)
        i, j = i + (left <= right), j + (right <= left)
    upper = 0.0 if source == target else widened(found[0], out)
    return upper, min(found[1], upper), found[2]


@inline
def _with_hub(found: tuple[Any, float, int], hub: int, there: Any, back: Any, margin: float) -> tuple[Any, float, int]:
    shortest, lower, chosen = found
    # At distance 0 from one end, the gap is a stored distance and no subtraction has rounded it.
    slack = 0.0 if least(there, back) == 0 and margin < np.inf else margin
    lower = max(lower, np.float64(_gap(there, back)) - slack)
    return (plus(there, back), lower, hub) if plus(there, back) < shortest else (shortest, lower, chosen)


@lean_kernel
def best_bounds(
    out: HubTable, into: HubTable, margin: float, sources: Vertices, targets: Vertices, upper: Floats, lower: Floats
) -> None:
    for i in range(len(upper)):
        upper[i], lower[i], _ = best_meeting(out, into, margin, np.int64(sources[i]), np.int64(targets[i]))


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
def quick_meeting(table: HubTable, pivots: Array, margin: float, source: int, target: int) -> tuple[float, int]:
    """Thorup and Zwick's query, and the hub that it chose: the lowest level whose pivot is in the other bunch.

    Both ends' pivots are tried, which keeps the bound and makes the answer symmetric. The top level comes first,
    as it always answers and mostly shows that no lower level can.
    """
    shortest, gap, chosen = far_in(table.top), zero_in(table.top), -1
    last = pivots.shape[1] - 1
    for hub in (pivots[source, last], pivots[target, last]):
        if hub >= 0:
            there, back = table.top[source, hub], table.top[target, hub]
            gap = greatest(gap, _gap(there, back))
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


@lean_kernel
def quick_distance(table: HubTable, pivots: Array, margin: float, source: int, target: int) -> float:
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
