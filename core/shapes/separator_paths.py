"""Shortest paths from separator labels and the graph. Nothing is stored for them.

An entry is a distance within the ancestor's subtree, so a vertex has a neighbour in that subtree whose own entry is
shorter by just the edge's weight. Edges of weight zero can lead in circles, so the walk is a depth-first search.
"""

from typing import NamedTuple

import numpy as np

from milepost.core.adjacency import Adjacency, weight_of
from milepost.core.arrays import Array, Offsets, Vertices
from milepost.core.jit import inline, lean_kernel
from milepost.core.shapes.separator_entries import read_entry
from milepost.core.shapes.separator_index import Index, rows_of, shared_ancestors

NO_PATH, STUCK = 0, -1

_LEGS = 3  # up a tree, across the core and down a tree


class Trail(NamedTuple):
    """One thread's scratch."""

    vertices: Vertices
    arcs: Offsets  # by step of a walk: the next arc to try
    visits: Offsets  # by vertex: the last walk that came by. The cell after the last vertex counts the walks.
    last_steps: Offsets  # by vertex: where the joined walks last pass it


def new_trail(count: int) -> Trail:
    arcs, last_steps = np.empty((2, count), np.int64)
    return Trail(np.empty(2 * _LEGS * count, np.int32), arcs, np.zeros(count + 1, np.int64), last_steps)


@lean_kernel
def trace(
    index: Index,
    vertices: Vertices,
    forward: Adjacency,
    backward: Adjacency,
    source: int,
    target: int,
    slack: float,
    trail: Trail,
) -> int:
    """Write a shortest path to `trail.vertices`, and return its length, `NO_PATH` or `STUCK`.

    A step may be longer than the labels say by the factor `slack`, which allows for their rounding.
    """
    stops = (
        source,
        np.int64(vertices[index.places[source].node]),
        np.int64(vertices[index.places[target].node]),
        target,
    )
    direct, length = stops[1] == stops[2], 1
    trail.vertices[0] = source
    for leg in range(1 if direct else _LEGS):
        start, end = stops[leg], target if direct else stops[leg + 1]
        if start == end:
            continue
        depth = _best_ancestor(index, start, end)
        if depth < 0:
            return NO_PATH
        in_tree, length = index.places[start].node == index.places[end].node, length - 1
        for side in range(2):
            part = trail.vertices[length:]
            part[0] = end if side else start
            arcs, entries = (backward, index.into) if side else (forward, index.out)
            steps = _walk(index, arcs, entries, in_tree, depth, slack, part, trail)
            if steps == 0:
                return STUCK
            for i in range(steps // 2 if side else 0):
                part[i], part[steps - 1 - i] = part[steps - 1 - i], part[i]
            length += steps
    return _drop_loops(trail, length)


@inline
def _best_ancestor(index: Index, source: int, target: int) -> int:
    """The depth of a shared ancestor on a shortest path, or -1."""
    one, other = rows_of(index, np.uint32(source), np.uint32(target))
    shortest, best = np.inf, -1
    for depth in range(shared_ancestors(index, one, other)):
        way_up = read_entry(index.out, index.places[one].start + depth * index.width, index.width)
        through = way_up + read_entry(index.into, index.places[other].start + depth * index.width, index.width)
        if through < shortest:
            shortest, best = through, depth
    return best


@inline
def _walk(
    index: Index, arcs: Adjacency, entries: Array, in_tree: bool, depth: int, slack: float, path: Vertices, trail: Trail
) -> int:
    """Extend `path[0]` to its ancestor at `depth`, in its tree or else in the core. Return the length, or 0."""
    places, visits, shift = index.places, trail.visits, depth * index.width
    visits[-1] += 1
    walk, step = visits[-1], 0
    visits[path[0]], trail.arcs[0] = walk, arcs.offsets[path[0]]
    while step >= 0:
        vertex = np.uint32(path[step])
        place = places[np.uint32(index.tree_rows[vertex]) if in_tree else vertex]
        if index.depths[place.node] == depth:
            return step + 1
        allowed = read_entry(entries, place.start + shift, index.width) * slack
        for arc in range(trail.arcs[step], arcs.offsets[vertex + 1]):
            neighbour = np.uint32(arcs.targets[arc])
            if visits[neighbour] == walk or (places[neighbour].node == places[vertex].node) != in_tree:
                continue
            place = places[np.uint32(index.tree_rows[neighbour]) if in_tree else neighbour]
            if index.depths[place.node] < depth:
                continue
            if weight_of(arcs, arc) + read_entry(entries, place.start + shift, index.width) <= allowed:
                trail.arcs[step], step = arc + 1, step + 1
                path[step], visits[neighbour], trail.arcs[step] = neighbour, walk, arcs.offsets[neighbour]
                break
        else:
            step -= 1
    return 0


@inline
def _drop_loops(trail: Trail, length: int) -> int:
    """Go on from the last visit to each vertex. Return the new length."""
    for step in range(length):
        trail.last_steps[trail.vertices[step]] = step
    kept = step = 0
    while step < length:
        vertex = trail.vertices[step]
        trail.vertices[kept] = vertex
        kept, step = kept + 1, trail.last_steps[vertex] + 1
    return kept
