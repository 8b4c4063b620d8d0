"""Shortest paths from separator labels and the graph. Nothing is stored for them."""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.graph.adjacency import Adjacency
from milepost.core.kernels.arrays import Array, Offsets, Vertices, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import prefetch
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.kernels.pinned import unpinned
from milepost.core.shapes.separator.climbs import assemble, depth_of, record_run, shortcut_at
from milepost.core.shapes.separator.entries import read_entry
from milepost.core.shapes.separator.index import Index, rows_of, shared_ancestors
from milepost.core.shapes.separator.walks import (
    DEPTH_BITS,
    FIRST,
    LENGTH,
    MOST_WALKS,
    Leg,
    Trail,
    entry_at,
    plan_walk,
    unpack_walks,
    word_of,
)

NO_PATH, STUCK = 0, -1
_LEGS = 3  # up a tree, across the core and down a tree
_LINE, _MOST_FETCHED = 64, 1024  # bytes
_LEAST_EDGE = 2.0**-24  # of a path's length: a longer edge is far above its rounding


class Guide(NamedTuple):
    """What a path needs beside the index."""

    words: Offsets  # by row: the first byte of its label above its depth. More of these stay cached than of its places
    starts: Offsets  # by node
    vertices: Vertices  # by node
    firsts: Vertices  # by node: the first of the run of consecutive nodes that leads down to it
    parents: Vertices  # by node: the parent of that first
    sides: tuple[Adjacency, Adjacency]
    directed: bool
    lightest: float  # the least weight of an edge
    least_slack: float


def label_words(index: Index) -> Offsets:
    return frozen(index.places["start"] << DEPTH_BITS | index.depths[index.places["node"]])


@lean_kernel
def trace(pinned: Any, source: int, target: int, slack: float) -> int:
    """Write a shortest path to the trail's `path`, and return its length, `NO_PATH` or `STUCK`.

    A step may be longer than the labels say by the factor `slack`, which allows for their rounding. `tiers` is None
    if all labels are stored, and else the climbs of both directions and a climber.
    """
    index, guide, trail, tiers = unpinned(pinned)
    return _trace(index, guide, source, target, slack, trail, tiers)


@inline
def _trace(index: Index, guide: Guide, source: int, target: int, slack: float, trail: Trail, tiers: Any) -> Integer:
    prefetch(index.places, target)
    prefetch(guide.words, target)
    for side in range(2):
        _fetch_end(index, guide, side, np.uint32(target if side else source))
    anchors = np.int64(guide.vertices[index.places[source].node]), np.int64(guide.vertices[index.places[target].node])
    stops, direct = (source, anchors[0], anchors[1], target), anchors[0] == anchors[1]
    trail.path[0], length, simple, labels = source, 1, True, (index.out, index.into)
    for stop in range(1 if direct else _LEGS):
        start, end = stops[stop], target if direct else stops[stop + 1]
        if start == end:
            continue
        depth, distance = _best_ancestor(index, start, end, tiers)
        if depth < 0:
            return NO_PATH
        trail.legs[0] += 1
        in_tree, strict = guide.words[start] == guide.words[end], guide.lightest > distance * _LEAST_EDGE
        usual = strict and not in_tree and slack == guide.least_slack
        leg = Leg(
            trail.legs[0], in_tree, strict, usual, guide.directed, slack, index.width, guide.words, index.tree_rows
        )
        walks = upward = 0
        for side in range(2):
            vertex = np.uint32(end if side else start)
            if strict and not in_tree:
                vertex, walks = _split(index, guide, trail, leg, side, vertex, depth, walks, tiers)
            plan_walk(trail, leg, walks, side, vertex, depth)
            upward, walks = upward if side else walks + 1, walks + 1
        if not unpack_walks(trail, leg, guide.sides, labels, walks, tiers):
            return STUCK
        length, simple = _join(trail, upward, walks, length), simple and strict
        if length == STUCK:
            return STUCK
    return length if simple else _drop_loops(trail, length)


@inline
def _fetch_end(index: Index, guide: Guide, side: Integer, vertex: Integer) -> None:
    """Ask memory at once for what would else be waited for in turn: the anchor's whole label, and the first arcs."""
    prefetch(index.places, vertex)
    prefetch(index.tree_rows, vertex)
    prefetch(guide.sides[side].offsets, vertex)
    start, length = guide.words[vertex] >> DEPTH_BITS, (guide.words[vertex] & (1 << DEPTH_BITS) - 1) * index.width
    for offset in range(0, min(int(length) + _LINE, _MOST_FETCHED), _LINE):
        prefetch(index.into if side else index.out, start + offset)
    node = index.places[vertex].node
    prefetch(guide.vertices, node)
    prefetch(guide.firsts, node)
    prefetch(guide.parents, node)
    prefetch(guide.starts, node)


@inline
def _best_ancestor(index: Index, source: Integer, target: Integer, tiers: Any) -> tuple[Integer, float]:
    """The depth of a shared ancestor on a shortest path, or -1, and the length of that path."""
    one, other = rows_of(index, np.uint32(source), np.uint32(target))
    shortest, best, shared = np.inf, -1, shared_ancestors(index, one, other)
    if tiers is not None:
        assemble(tiers[0][0], tiers[1], index.places[one].node, shared, tiers[1].rows[0])
        assemble(tiers[0][1], tiers[1], index.places[other].node, shared, tiers[1].rows[1])
    for depth in range(shared):
        if tiers is None:
            way_up = read_entry(index.out, index.places[one].start + depth * index.width, index.width)
            through = way_up + read_entry(index.into, index.places[other].start + depth * index.width, index.width)
        else:
            through = tiers[1].rows[0, depth] + tiers[1].rows[1, depth]
        if through < shortest:
            shortest, best = through, depth
    return best, shortest


@inline
def _split(
    index: Index,
    guide: Guide,
    trail: Trail,
    leg: Leg,
    side: Integer,
    vertex: Integer,
    depth: Integer,
    walks: Integer,
    tiers: Any,
) -> tuple[Integer, Integer]:
    """Plan a walk to each ancestor that the way up to `depth` passes. Return the last one and the count of walks."""
    entries, most = index.into if side else index.out, walks + MOST_WALKS // 2 - 1
    if tiers is not None:
        vertex, walks = _split_climb(guide, trail, leg, entries, side, vertex, depth, walks, tiers)
    start, own = word_of(leg, vertex)
    if start < 0:
        return vertex, walks
    nodes, levels = trail.ancestors[0], trail.ancestors[1]
    offset, node, last = depth * leg.width, np.int64(index.places[vertex].node), start
    for above in range(own - 1, depth, -1):
        node = node - 1 if node > guide.firsts[np.uint64(node)] else np.int64(guide.parents[np.uint64(node)])
        nodes[np.uint64(above)] = node
        prefetch(entries, guide.starts[np.uint64(node)] + offset)
    # The first vertex's label tells which ancestors are on some shortest way. Where ways tie, they may be on several.
    allowed, count = read_entry(entries, start + offset, leg.width) * leg.slack, 0
    for above in range(own - 1, depth, -1):
        further = guide.starts[np.uint32(nodes[np.uint64(above)])]
        if further >= 0 and _through(entries, leg, start, further, above, depth) <= allowed:
            prefetch(entries, last + above * leg.width)
            prefetch(guide.vertices, nodes[np.uint64(above)])
            levels[np.uint64(count)], count, last = above, count + 1, further
    for level in levels[:count]:
        node = np.int64(nodes[np.uint32(level)])
        further = guide.starts[np.uint64(node)]
        if _through(entries, leg, start, further, np.int64(level), depth) <= allowed and walks < most:
            plan_walk(trail, leg, walks, side, vertex, level)
            vertex, start, walks = np.uint32(guide.vertices[np.uint64(node)]), further, walks + 1
            allowed = read_entry(entries, start + offset, leg.width) * leg.slack
    return vertex, walks


@inline
def _through(entries: Array, leg: Leg, start: Integer, further: Integer, above: Integer, depth: Integer) -> float:
    """From the label at `start` to its ancestor at `above`, whose label is at `further`, and on to `depth`."""
    there = read_entry(entries, start + above * leg.width, leg.width)
    return there + read_entry(entries, further + depth * leg.width, leg.width)


@inline
def _split_climb(
    guide: Guide,
    trail: Trail,
    leg: Leg,
    entries: Array,
    side: Integer,
    vertex: Integer,
    depth: Integer,
    walks: Integer,
    tiers: Any,
) -> tuple[Integer, Integer]:
    """`_split` as far as the first labelled node, along the shortcuts on which the entries are tight."""
    climbs, most, start = tiers[0][side], walks + MOST_WALKS // 2 - 1, word_of(leg, vertex)[0]
    while start < 0 and walks < most:
        allowed = entry_at(entries, leg, side, start, depth, tiers) * leg.slack
        record, end, size = record_run(climbs, climbs.words[np.uint32(-1 - start)])
        while True:
            if record >= end:
                return vertex, walks
            node, weight = shortcut_at(climbs, record)
            ancestor, above = np.uint32(guide.vertices[node]), depth_of(climbs.words[node])
            if above <= depth:
                return vertex, walks
            start, record = word_of(leg, ancestor)[0], record + size
            if weight + entry_at(entries, leg, side, start, depth, tiers) <= allowed:
                break
        plan_walk(trail, leg, walks, side, vertex, above)
        vertex, walks = ancestor, walks + 1
    return vertex, walks


@inline
def _join(trail: Trail, upward: Integer, walks: Integer, length: Integer) -> Integer:
    """Append the first `upward` walks to the path, and then the others backwards. Return its new length, or `STUCK`."""
    path, vertices, one = trail.path, trail.unpacked.vertices, np.uint64(1)
    for turn in range(walks):
        walk = trail.walks[np.uint64(turn if turn < upward else walks - 1 - turn + upward)]
        first, steps, end = np.uint64(walk[FIRST]), np.uint64(walk[LENGTH] - 1), np.uint64(length)
        length += walk[LENGTH] - 1
        if length > len(path):  # only wrong labels lead here
            return STUCK
        if turn < upward:
            for i in range(steps):
                path[end + i] = vertices[first + steps - one - i]
        else:
            for i in range(steps):
                path[end + i] = vertices[first + one + i]
    return length


@inline
def _drop_loops(trail: Trail, length: Integer) -> Integer:
    """Go on from the last visit to each vertex. Return the new length."""
    path, last_steps = trail.path, trail.arcs  # by vertex; the walks are done with it
    for step in range(length):
        last_steps[path[step]] = step
    kept = step = 0
    while step < length:
        vertex = path[step]
        path[kept] = vertex
        kept, step = kept + 1, last_steps[vertex] + 1
    return kept
