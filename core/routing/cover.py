"""Numbered trees that cover a graph, and the kernels that read a table, a label or a way to the root from them.

The first trees hold every vertex, and may be forests. Each vertex lists the other trees that hold it. An entry is
one vertex in one tree. The kernels check each step, so damaged trees make them fail, and never loop or stray.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from milepost.core.graph.adjacency import Adjacency, position_of, weight_of
from milepost.core.kernels.arrays import (
    INDEX_TYPES,
    Array,
    Floats,
    Offsets,
    Vertices,
    frozen,
    require,
    stored,
    stored_indices,
    stored_offsets,
)
from milepost.core.kernels.jit import inline, lean_kernel

if TYPE_CHECKING:
    from milepost.core.shapes.hub.table import HubTable

Index: TypeAlias = int | np.int64

MAX_DEPTH = 48  # a light edge halves a weight, and no vertex weighs less than 2^-42 of a tree


class Links(NamedTuple):
    """Each entry's parent, as a place in its vertex's row of the graph. That of a root means nothing."""

    top_hops: Array  # a row per vertex and a column per tree that holds all
    offsets: Offsets
    trees: Vertices  # each vertex's other trees, sorted
    hops: Array

    @classmethod
    def of_hubs(cls, table: "HubTable") -> "Links":
        """The shortest-path tree of each hub, over the vertices that have it in their label."""
        return cls(table.top_hops, table.offsets, table.hubs, table.hops)

    @classmethod
    def of_forests(cls, top_hops: Array) -> "Links":
        """Only trees that hold every vertex."""
        others = np.zeros(len(top_hops) + 1, np.int64), np.empty(0, np.int32), np.empty(0, top_hops.dtype)
        return cls(*map(frozen, (top_hops, *others)))


class NumberedCover(NamedTuple):
    """The entries are those of the first trees, tree after tree, and then those of `links.trees`."""

    links: Links
    spans: Array  # an entry's preorder number, which is 0 for a root, and the last number in its subtree
    depths: Array  # how many light edges lie between an entry and its root


def number_type(count: int) -> np.dtype:
    return np.dtype(np.uint16 if count <= 2**16 else np.uint32)


def restore_links(arrays: Mapping[str, Array], count: int) -> Links:
    top_hops, offsets = stored(arrays, "top_hops", INDEX_TYPES, count, None), stored_offsets(arrays, "offsets", count)
    trees = stored_indices(arrays, "trees", top_hops.shape[1], 2**31, offsets[-1])
    return Links(top_hops, offsets, trees, stored(arrays, "hops", top_hops.dtype, offsets[-1]))


def restore_cover(links: Links, arrays: Mapping[str, Array]) -> NumberedCover:
    """The cover that an oracle file holds, checked."""
    count, entries = len(links.top_hops), links.top_hops.size + len(links.trees)
    spans, depths = stored(arrays, "spans", number_type(count), entries, 2), stored(arrays, "depths", np.uint8, entries)
    require(len(links.hops) == len(links.trees), "the trees have no parents")
    require(spans.max(initial=0) < count, "array spans has a number out of range")
    require(depths.max(initial=0) <= MAX_DEPTH, "array depths has a depth out of range")
    return NumberedCover(links, spans, depths)


@lean_kernel
def entry_of(links: Links, tree: Index, vertex: Index) -> int:
    """The vertex's entry in a tree, or -1."""
    if tree < links.top_hops.shape[1]:
        return int(tree * len(links.top_hops) + vertex)
    place = position_of(links.trees, links.offsets[vertex], links.offsets[vertex + 1], int(tree))
    return links.top_hops.size + place if place >= 0 else -1


@inline
def _step_up(adjacency: Adjacency, cover: NumberedCover, tree: int, vertex: Index, entry: int) -> tuple[int, int]:
    """The arc to an entry's parent, and the parent's entry, which is -1 if it has no sound one."""
    links, spans, depths = cover
    place = entry - links.top_hops.size
    arc = adjacency.offsets[vertex] + np.int64(links.top_hops[vertex, tree] if place < 0 else links.hops[place])
    if arc >= adjacency.offsets[vertex + 1]:
        return arc, -1
    above = entry_of(links, tree, np.int64(adjacency.targets[arc]))
    if above < 0 or spans[above, 0] >= spans[entry, 0] or not depths[above] <= depths[entry] <= depths[above] + 1:
        return arc, -1
    return arc, above


@lean_kernel
def climb(
    adjacency: Adjacency, cover: NumberedCover, tree: int, vertex: Index, path: Vertices, depths: Array, weights: Floats
) -> int:
    """Write the vertices up to the root, their depths and the edges' weights. Return how many, or 0 for damage."""
    entry, length = entry_of(cover.links, tree, vertex), 0
    while entry >= 0:
        path[length], depths[length] = vertex, cover.depths[entry]
        if cover.spans[entry, 0] == 0:
            return length + 1
        arc, entry = _step_up(adjacency, cover, tree, vertex, entry)
        if entry >= 0:
            vertex, weights[length] = np.int64(adjacency.targets[arc]), weight_of(adjacency, arc)
            length += 1
    return 0


@lean_kernel
def read_labels(
    adjacency: Adjacency, cover: NumberedCover, tree: int, vertices: Vertices, entries: Offsets, lights: Vertices
) -> bool:
    """Write each vertex's entry or -1, and a row of the light vertices from the root to it. False means damage."""
    for i in range(len(vertices)):
        vertex = np.int64(vertices[i])
        entries[i] = entry = entry_of(cover.links, tree, vertex)
        while entry >= 0 and cover.depths[entry]:
            lights[i, cover.depths[entry] - 1] = vertex  # the last to be written at a depth is the light one
            arc, entry = _step_up(adjacency, cover, tree, vertex, entry)
            if entry < 0:
                return False
            vertex = np.int64(adjacency.targets[arc])
    return True


@lean_kernel
def find_heavy(adjacency: Adjacency, cover: NumberedCover, vertex: int, found: Offsets) -> int:
    """Write a row (tree, child, child's entry) for each heavy child of a vertex. Return how many, or -1 for damage."""
    links, spans, depths = cover
    (count, columns), size = links.top_hops.shape, 0
    for child in adjacency.targets[adjacency.offsets[vertex] : adjacency.offsets[vertex + 1]]:
        start = adjacency.offsets[child]
        back = position_of(adjacency.targets, start, adjacency.offsets[child + 1], vertex) - start
        for row in range(columns + links.offsets[child + 1] - links.offsets[child]):
            place = links.offsets[child] + row - columns
            if back != (links.top_hops[child, row] if row < columns else links.hops[place]):
                continue
            tree = row if row < columns else np.int64(links.trees[place])
            entry = row * count + child if row < columns else columns * count + place
            if spans[entry, 0] > 0:
                own = entry_of(links, tree, vertex)
                if own < 0 or (depths[own] == depths[entry] and size == len(found)):
                    return -1
                if depths[own] == depths[entry]:
                    found[size, 0], found[size, 1], found[size, 2] = tree, child, entry
                    size += 1
    return size
