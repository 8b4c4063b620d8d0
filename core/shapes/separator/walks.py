"""Walking from a vertex to one of its ancestors, along the edges on which the labels are tight.

An entry is a distance within the ancestor's subtree, so a vertex has a neighbour in that subtree whose own entry is
shorter by just the edge's weight. Edges of weight zero can lead in circles, so a walk is a depth-first search.
Each step waits for memory, so several walks go in turns.
"""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.graph.adjacency import Adjacency, weight_of
from milepost.core.kernels.arrays import Array, Offsets, Vertices
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import prefetch
from milepost.core.kernels.jit import inline
from milepost.core.shapes.separator.climbs import entry_of
from milepost.core.shapes.separator.entries import read_entry
from milepost.core.shapes.separator.index import MAX_ENTRIES
from milepost.core.shapes.separator.unpacked import (
    NO_KEY,
    Unpacked,
    fetch_slot,
    find,
    keep,
    key_of,
    make_room,
    new_unpacked,
)

DEPTH_BITS = 16
MOST_WALKS = 32  # of a leg
SIDE, START, DEPTH, KEY, LAST, FIRST, LENGTH = range(7)
_FETCHED = 4  # neighbours whose entries are asked for at once
_GOING, _THERE, _LOST = range(3)


class Trail(NamedTuple):
    """One thread's scratch. A leg is some walks from both ends to one ancestor, whose steps share the same arrays."""

    path: Vertices
    ancestors: Vertices  # a row with one node's, by depth, and a row for the depths of some
    walks: Offsets  # a row for each: its side, start, ancestor's depth, key and last step, and its run in `unpacked`
    going: Offsets  # the walks that have not arrived
    vertices: Vertices  # by step
    before: Offsets  # by step: the one before it on its walk, or -1
    arcs: Offsets  # by step: the next arc to try
    visits: Offsets  # by side and vertex: the last leg that came by
    legs: Offsets  # one cell, which counts the legs
    unpacked: Unpacked


class Leg(NamedTuple):
    number: int
    in_tree: bool  # whether it stays in one hanging tree, or else in the core
    strict: bool  # whether every edge is too long to be lost in rounding, so that no walk can turn back
    usual: bool  # whether it is strict, in the core and of the least slack, so that others may share its walks
    directed: bool
    slack: float
    width: int
    words: Offsets
    tree_rows: Vertices


def new_trail(count: int) -> Trail:
    steps, walks = 2 * count + MOST_WALKS, np.empty((MOST_WALKS, 7), np.int64)
    by_step = np.empty(steps, np.int32), np.empty(steps, np.int64), np.empty(steps, np.int64)
    marks = np.zeros((2, count), np.int64), np.zeros(1, np.int64)
    path, going = np.empty(3 * steps, np.int32), np.empty(MOST_WALKS, np.int64)
    return Trail(path, np.empty((2, MAX_ENTRIES), np.int32), walks, going, *by_step, *marks, new_unpacked(count, steps))


@inline
def plan_walk(trail: Trail, leg: Leg, walk: Integer, side: Integer, vertex: Integer, depth: Integer) -> None:
    row, key = trail.walks[np.uint64(walk)], key_of(side if leg.directed else 0, vertex, depth) if leg.usual else NO_KEY
    row[SIDE], row[START], row[DEPTH], row[KEY] = side, vertex, depth, key
    fetch_slot(trail.unpacked, key)


@inline
def unpack_walks(
    trail: Trail, leg: Leg, sides: tuple[Adjacency, Adjacency], labels: tuple[Array, Array], walks: Integer, tiers: Any
) -> bool:
    """Give each of the first `walks` walks its run of vertices. Return False if the labels lead one nowhere."""
    make_room(trail.unpacked)
    going, steps = 0, np.int64(walks)
    for number in range(walks):
        walk = trail.walks[np.uint64(number)]
        walk[FIRST], walk[LENGTH] = find(trail.unpacked, walk[KEY])
        if walk[LENGTH] == 0:  # walk number i starts at step i
            trail.going[going], going, walk[LAST] = number, going + 1, number
            _arrive(trail, leg, sides[1] if walk[SIDE] else sides[0], walk[SIDE], number, -1, np.uint32(walk[START]))
    while going > 0:
        # Entries that are worked out from shortcuts share their work within one walk, so those walks take no turns.
        first = 0 if tiers is None else going - 1
        going, steps = _take_turns(trail, leg, sides, labels, first, going, steps, tiers)
    for number in range(walks if going == 0 else 0):
        if trail.walks[np.uint64(number), LENGTH] == 0:
            _write_out(trail, trail.walks[np.uint64(number)])
    return going == 0


@inline
def _take_turns(
    trail: Trail,
    leg: Leg,
    sides: tuple[Adjacency, Adjacency],
    labels: tuple[Array, Array],
    first: Integer,
    end: Integer,
    steps: Integer,
    tiers: Any,
) -> tuple[Integer, Integer]:
    """Take a step of the walks `going[first:end]`. Return where `going` now ends, or -1, and the steps in use."""
    for i in range(np.uint64(first), np.uint64(end)):
        walk = trail.walks[np.uint64(trail.going[i])]
        vertex, depth = np.uint32(trail.vertices[np.uint64(walk[LAST])]), walk[DEPTH]
        _fetch_entries(sides[1] if walk[SIDE] else sides[0], labels[1] if walk[SIDE] else labels[0], leg, vertex, depth)
    left = np.int64(first)
    for i in range(np.uint64(first), np.uint64(end)):
        walk = trail.walks[np.uint64(trail.going[i])]
        arcs, entries = (sides[1], labels[1]) if walk[SIDE] else (sides[0], labels[0])
        state, steps = _step(trail, leg, arcs, entries, walk, steps, tiers)
        if state == _LOST:
            return -1, steps
        trail.going[np.uint64(left)], left = trail.going[i], left + (state == _GOING)
    return left, steps


@inline
def _write_out(trail: Trail, walk: Offsets) -> None:
    """Turn the steps that lead back from a walk's last into its run."""
    first, step, vertices = trail.unpacked.used[0], walk[LAST], trail.unpacked.vertices
    end = first
    while step >= 0:
        vertices[np.uint64(end)], end, step = trail.vertices[np.uint64(step)], end + 1, trail.before[np.uint64(step)]
    walk[FIRST], walk[LENGTH] = first, end - first
    keep(trail.unpacked, walk[KEY], first, end - first)


@inline
def word_of(leg: Leg, vertex: Integer) -> tuple[Integer, Integer]:
    """Where the vertex's label starts, and its depth."""
    word = leg.words[np.uint32(leg.tree_rows[vertex]) if leg.in_tree else vertex]
    return word >> DEPTH_BITS, word & (1 << DEPTH_BITS) - 1


@inline
def entry_at(entries: Array, leg: Leg, side: Integer, start: Integer, depth: Integer, tiers: Any) -> float:
    """The entry for the ancestor at `depth`, in the label with this start."""
    if tiers is not None and start < 0:
        return entry_of(tiers[0][side], tiers[1], side, -1 - start, depth)
    return read_entry(entries, start + depth * leg.width, leg.width)


@inline
def _step(
    trail: Trail, leg: Leg, arcs: Adjacency, entries: Array, walk: Offsets, steps: Integer, tiers: Any
) -> tuple[Integer, Integer]:
    """Go on to the next vertex that offers a choice, or back from a dead end. Return the state and the steps in use."""
    side, last = walk[SIDE], np.uint64(walk[LAST])
    vertex = np.uint32(trail.vertices[last])
    start, depth = word_of(leg, vertex)
    if depth == walk[DEPTH]:
        return _THERE, steps
    allowed = entry_at(entries, leg, side, start, walk[DEPTH], tiers) * leg.slack
    previous = trail.vertices[max(trail.before[last], 0)]
    for arc in range(np.uint64(trail.arcs[last]), np.uint64(arcs.offsets[vertex + 1])):
        neighbour = np.uint32(arcs.targets[arc])
        start, depth = word_of(leg, neighbour)
        if depth < walk[DEPTH] or (leg.words[neighbour] == leg.words[vertex]) != leg.in_tree:
            continue
        if (
            neighbour == previous and trail.before[last] >= 0
            if leg.strict
            else trail.visits[side, neighbour] == leg.number
        ):
            continue
        if weight_of(arcs, arc) + entry_at(entries, leg, side, start, walk[DEPTH], tiers) <= allowed:
            trail.arcs[last] = np.int64(arc) + 1
            return _go_on(trail, leg, arcs, walk, steps, vertex, neighbour)
    walk[LAST] = trail.before[last]
    return _GOING if walk[LAST] >= 0 and not leg.strict else _LOST, steps


@inline
def _go_on(
    trail: Trail, leg: Leg, arcs: Adjacency, walk: Offsets, steps: Integer, vertex: Integer, neighbour: Integer
) -> tuple[Integer, Integer]:
    """Step to the neighbour, and on along a road with no junction, which needs no entry."""
    while steps < len(trail.vertices):
        _arrive(trail, leg, arcs, walk[SIDE], steps, walk[LAST], neighbour)
        walk[LAST], steps, first = steps, steps + 1, np.uint64(arcs.offsets[neighbour])
        if not leg.strict or arcs.offsets[neighbour + 1] - arcs.offsets[neighbour] != 2:
            return _GOING, steps
        one, other = np.uint32(arcs.targets[first]), np.uint32(arcs.targets[first + np.uint64(1)])
        onward = np.uint32(one ^ other ^ vertex)
        if (one != vertex and other != vertex) or word_of(leg, neighbour)[1] == walk[DEPTH]:
            return _GOING, steps
        if word_of(leg, onward)[1] < walk[DEPTH]:  # only wrong labels lead here
            break
        vertex, neighbour = neighbour, onward
    return _LOST, steps


@inline
def _arrive(
    trail: Trail, leg: Leg, arcs: Adjacency, side: Integer, step: Integer, before: Integer, vertex: Integer
) -> None:
    """Record a step, and ask memory for the way to its neighbours' entries and arcs."""
    first, last, step = arcs.offsets[vertex], arcs.offsets[vertex + 1] - 1, np.uint64(step)
    trail.vertices[step], trail.before[step], trail.arcs[step] = vertex, before, first
    if not leg.strict:
        trail.visits[side, vertex] = leg.number
    if first <= last:
        for k in range(_FETCHED):
            neighbour = np.uint32(arcs.targets[np.uint64(min(first + k, last))])
            prefetch(leg.words, neighbour)
            prefetch(arcs.offsets, neighbour)


@inline
def _fetch_entries(arcs: Adjacency, entries: Array, leg: Leg, vertex: Integer, depth: Integer) -> None:
    """Ask memory for what the next step will read. Repeating the last arc is cheaper than a mispredicted branch."""
    first, last = arcs.offsets[vertex], arcs.offsets[vertex + 1] - 1
    prefetch(entries, (leg.words[vertex] >> DEPTH_BITS) + depth * leg.width)
    prefetch(arcs.weights, first)
    if first <= last:
        for k in range(_FETCHED):
            neighbour = np.uint32(arcs.targets[np.uint64(min(first + k, last))])
            prefetch(entries, (leg.words[neighbour] >> DEPTH_BITS) + depth * leg.width)
            prefetch(arcs.targets, arcs.offsets[neighbour])
