"""Many-to-many distances from separator labels.

The targets are sorted by node and taken a tile at a time, with their labels turned into a row per depth. The targets
that share an ancestor with a source are then a run of a row, and each entry of the source is one pass over such a run.
"""

from typing import NamedTuple

import numpy as np

from milepost.core.arrays import Array, Floats, Vertices, frozen
from milepost.core.intrinsics import least
from milepost.core.jit import inline, lean_kernel
from milepost.core.shapes.separator_entries import read_entry
from milepost.core.shapes.separator_index import Index, shared_ancestors
from milepost.core.shapes.separator_queries import distance

_TILE = 128


class _Tile(NamedTuple):
    entries: Floats  # by depth and target
    nodes: Array
    descents: Floats
    adjacent: Array  # the ancestors that a target shares with the one before it
    shared: Array  # the ancestors that it shares with the current source
    best: Floats


def fill_matrix(index: Index, sources: Vertices, targets: Vertices, out: Floats) -> None:
    nodes = index.places["node"][targets]
    columns = np.argsort(nodes).astype(np.uint32)
    rows = int(index.depths[nodes].max(initial=0)) + 1
    (descents, best), (tile_nodes, adjacent, shared) = np.empty((2, _TILE)), np.empty((3, _TILE), np.int64)
    tile = _Tile(np.empty((rows, _TILE)), tile_nodes, descents, adjacent, shared, best)
    _fill(index, sources, frozen(targets[columns]), columns, tile, out)


@lean_kernel
def _fill(index: Index, sources: Vertices, targets: Vertices, columns: Array, tile: _Tile, out: Floats) -> None:
    for first in range(0, len(targets), _TILE):
        members = targets[first : first + _TILE]
        _load(index, members, tile)
        for row in range(len(sources)):
            source, cells = np.uint32(sources[row]), out[row]
            _reach(index, source, members, tile)
            place = index.places[source]
            for k in range(np.uint64(len(members))):
                if tile.nodes[k] == place.node:
                    found = distance(index, sources[row], members[k])
                else:
                    found = (place.climb + tile.descents[k]) + tile.best[k]
                cells[columns[np.uint64(first) + k]] = found


@inline
def _load(index: Index, members: Vertices, tile: _Tile) -> None:
    for k in range(len(members)):
        place = index.places[members[k]]
        tile.nodes[k], tile.descents[k] = place.node, place.descent
        tile.adjacent[k] = shared_ancestors(index, np.uint32(members[max(k - 1, 0)]), np.uint32(members[k]))
        for depth in range(index.depths[place.node] + 1):
            tile.entries[depth, k] = read_entry(index.into, place.start + depth * index.width, index.width)


@inline
def _reach(index: Index, source: int, members: Vertices, tile: _Tile) -> None:
    """Set `tile.best` to the distance from the source's node to each target's."""
    place, count, shared, best = index.places[source], len(members), tile.shared, tile.best
    middle = 0
    for k in range(np.uint64(count)):
        middle += tile.nodes[k] < place.node
        best[k] = np.inf
    for k in range(middle, count):
        shared[k] = (
            min(shared[k - 1], tile.adjacent[k])
            if k > middle
            else shared_ancestors(index, source, np.uint32(members[k]))
        )
    for k in range(middle - 1, -1, -1):
        shared[k] = (
            min(shared[k + 1], tile.adjacent[k + 1])
            if k < middle - 1
            else shared_ancestors(index, source, np.uint32(members[k]))
        )
    low, high, depth = 0, count, 0
    while True:
        while low < high and shared[low] <= depth:
            low += 1
        while low < high and shared[high - 1] <= depth:
            high -= 1
        if low == high:
            return
        entry, column = read_entry(index.out, place.start + depth * index.width, index.width), tile.entries[depth]
        for k in range(np.uint64(low), np.uint64(high)):
            best[k] = least(best[k], entry + column[k])
        depth += 1
