"""Pruned searches from the hubs of one batch, which read the labels of the batches before and change nothing.

A search stops at a vertex that those labels already join to the hub by a way as short. It cannot see the labels of
its own batch, so it marks what lies behind an earlier hub of the batch as shadowed, and leaves that out too.
"""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.adjacency import Adjacency
from milepost.core.arrays import Array, Floats, Offsets, Vertices, far
from milepost.core.heap import Heap, new_heap, pop, push
from milepost.core.intrinsics import far_in, least, plus, prefetch
from milepost.core.jit import inline, lean_kernel
from milepost.core.pruned.draft import Known
from milepost.core.shapes.hub_sums import fetch_row, via_roots

UNSEEN, OPEN, SHADOWED, CLOSED = range(4)

_AHEAD = 6
_BUFFER = 2**18


class Course(NamedTuple):
    """What all searches in one direction share."""

    adjacency: Adjacency
    hops: Vertices  # each arc's place among the arcs into its target
    single: Array  # whether one arc alone leads into a vertex
    order: Vertices
    numbers: Vertices  # the inverse of `order`
    lightest: float
    tie: float  # a way this many times as long as another counts as no longer


class Scratch(NamedTuple):
    """One thread's. Between searches a vertex is CLOSED if it was a hub before this batch, and else UNSEEN."""

    states: Array
    seen: Vertices
    via: Vertices
    tentative: Floats
    heap: Heap
    to_hub: Array  # by hub number, the entries of the hub that is searched from; `far` elsewhere
    members: Vertices
    distances: Floats
    hops: Vertices


def new_scratch(adjacency: Adjacency, kind: np.dtype) -> Scratch:
    count = len(adjacency.offsets) - 1
    room = count + min(8 * count, _BUFFER)
    seen, via, members, hops = (np.empty(size, np.int32) for size in (count + 1, count + 1, room, room))
    heap, to_hub = new_heap(len(adjacency.weights) + 1), np.full(count, far(kind), kind)
    return Scratch(np.zeros(count, np.uint8), seen, via, np.empty(count), heap, to_hub, members, np.empty(room), hops)


@lean_kernel
def search_hubs(
    course: Course, own: Known, other: Known, scratch: Scratch, done: int, left: int, first: int, ends: Offsets
) -> int:
    """Search from the hubs numbered from `first` while the buffers have room for a whole search; return how many.

    The hubs before `done` are finished, and `left` vertices are not. A hub's label is in `own`, and those of the
    vertices that it reaches are in `other`.
    """
    size, columns = 0, min(other.top.shape[1], (done + 63) // 64 * 64)
    for i in range(len(ends)):
        if size + len(course.order) > len(scratch.members):
            return i
        hub = first + i
        start, end = own.runs[course.order[hub], 0], own.runs[course.order[hub], 1]
        for entry in range(start, end):
            scratch.to_hub[own.hubs[entry]] = own.distances[entry]
        if len(course.adjacency.weights):
            size, seen = _by_weight(course, own, other, scratch, columns, left, hub, size)
        else:
            size, seen = _by_breadth(course, own, other, scratch, columns, left, hub, size)
        for place in range(seen):
            scratch.states[np.uint32(scratch.seen[place])] = UNSEEN
        for entry in range(start, end):
            scratch.to_hub[own.hubs[entry]] = far_in(own.top)
        ends[i] = size
    return len(ends)


@inline
def _covered(own: Known, other: Known, to_hub: Array, columns: int, source: int, vertex: int, length: float) -> bool:
    """Whether the labels so far join the two by a way of at most this length."""
    beyond = far_in(own.top)
    limit: Any = own.top.dtype.type(min(length, beyond - 1.0))
    if via_roots(own.top, own.masks, source, vertex, limit) <= limit:
        return True
    shortest = beyond
    for column in range(np.uint64(own.masks.shape[1] // 2), np.uint64(columns)):
        shortest = least(shortest, plus(own.top[source, column], other.top[vertex, column]))
    entry, end = np.uint64(other.runs[vertex, 0]), np.uint64(other.runs[vertex, 1])
    while entry < end and shortest > limit:
        shortest = plus(to_hub[np.uint32(other.hubs[entry])], other.distances[entry])
        entry += np.uint64(1)
    return shortest <= limit


@inline
def _fetch(other: Known, vertex: int) -> None:
    fetch_row(other.top, vertex)
    fetch_row(other.masks, vertex)
    prefetch(other.runs, 2 * vertex)


@inline
def _by_breadth(
    course: Course, own: Known, other: Known, scratch: Scratch, columns: int, left: int, hub: int, size: int
) -> tuple[int, int]:
    offsets, targets, _ = course.adjacency
    states, seen, via = scratch.states, scratch.seen, scratch.via
    source = np.int64(course.order[hub])
    seen[0], via[0], states[source] = source, 0, OPEN
    start, end, level = 0, 1, 0.0
    while start < end:
        size_before, kept = size, start
        for place in range(start, end):
            if place + _AHEAD < end:
                _fetch(other, np.int64(seen[place + _AHEAD]))
            vertex = np.int64(seen[place])
            state = SHADOWED if course.numbers[vertex] < hub else states[vertex]
            states[vertex] = CLOSED
            # An earlier hub on the way to a vertex with a single arc into it would have stopped the search before.
            if course.single[vertex] or not _covered(own, other, scratch.to_hub, columns, source, vertex, level):
                if state == OPEN:
                    scratch.members[size], scratch.distances[size], scratch.hops[size] = vertex, level, via[place]
                    size += 1
                seen[place], seen[kept], via[kept] = seen[kept], vertex, state
                kept += 1
        if size == size_before or end == left:
            break
        queued = np.uint64(end)
        for place in range(start, kept):
            state = via[place]
            for arc in range(np.uint64(offsets[seen[place]]), np.uint64(offsets[seen[place] + 1])):
                target = np.uint32(targets[arc])
                before = states[target]
                seen[queued], via[queued], states[target] = target, course.hops[arc], max(before, state)
                queued += np.uint64(before == UNSEEN)
        start, end, level = end, np.int64(queued), level + 1
    return size, end


@inline
def _by_weight(
    course: Course, own: Known, other: Known, scratch: Scratch, columns: int, left: int, hub: int, size: int
) -> tuple[int, int]:
    offsets, targets, weights = course.adjacency
    states, tentative, heap = scratch.states, scratch.tentative, scratch.heap
    source = np.int64(course.order[hub])
    scratch.seen[0], scratch.via[source], states[source], tentative[source] = source, 0, OPEN, 0.0
    waiting, seen, still_open, farthest = push(heap, 0, 0.0, source), 1, 1, 0.0
    while still_open:
        distance, item, waiting = pop(heap, waiting)
        vertex = np.int64(item)
        if states[vertex] == CLOSED:
            continue
        if waiting:
            _fetch(other, np.int64(heap.items[0]))
        still_open -= states[vertex] == OPEN
        state = SHADOWED if course.numbers[vertex] < hub else states[vertex]
        states[vertex] = CLOSED
        sure = course.single[vertex] and vertex != source
        if not sure and _covered(own, other, scratch.to_hub, columns, source, vertex, distance * course.tie):
            continue
        if state == OPEN:
            scratch.members[size], scratch.distances[size], scratch.hops[size] = vertex, distance, scratch.via[vertex]
            size += 1
        if seen == left and distance + course.lightest > farthest:  # no arc can matter now, as in a clique
            continue
        for arc in range(np.uint64(offsets[vertex]), np.uint64(offsets[vertex + 1])):
            target, further = np.uint32(targets[arc]), distance + weights[arc]
            before = states[target]
            if before == CLOSED:
                continue
            if before == UNSEEN or further < tentative[target]:
                scratch.seen[seen], seen = target, seen + (before == UNSEEN)
                states[target], tentative[target], scratch.via[target] = state, further, course.hops[arc]
                waiting, farthest = push(heap, waiting, further, target), max(farthest, further)
            elif further == tentative[target]:
                states[target] = max(before, state)
            still_open += (states[target] == OPEN) - (before == OPEN)
    return size, seen
