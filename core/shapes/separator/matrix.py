"""Many-to-many distances from separator labels.

The targets are sorted by node and taken a tile at a time, with their labels turned into a row per depth. The targets
that share an ancestor with a source are then a run of a row, and each entry of the source is one pass over such a run.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, Vertices, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.interpreter.twins import kernel_twin
from milepost.core.kernels.intrinsics import least, prefetch
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.kernels.parallel import spans
from milepost.core.shapes.separator.entries import entries_at, read_entry
from milepost.core.shapes.separator.index import MAX_ENTRIES, Index, shared_ancestors
from milepost.core.shapes.separator.queries import distance

_TILE = 128
_PLAIN_ENTRIES = 2**18  # how many the twin unpacks at a time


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
    tile_nodes, adjacent, shared = np.empty((3, _TILE), np.int64)
    tile = _Tile(np.empty((rows, _TILE)), tile_nodes, np.empty(_TILE), adjacent, shared, np.empty(_TILE))
    _fill(index, sources, frozen(targets[columns]), tile, out)
    _unsort(columns, np.empty(len(targets)), out)


@lean_kernel
def _fill(index: Index, sources: Vertices, targets: Vertices, tile: _Tile, out: Floats) -> None:
    for first in range(0, len(targets), _TILE):
        members = targets[first : first + _TILE]
        _load(index, members, tile)
        for row in range(len(sources)):
            if row + 2 < len(sources):
                prefetch(index.out, index.places[sources[row + 2]].start)
            source, cells = np.uint32(sources[row]), out[row, first:]
            place = index.places[source]
            middle = _share(index, source, members, tile)
            _add_up(index, place.start, len(members), tile)
            for k in range(np.uint64(len(members))):
                cells[k] = (place.climb + tile.descents[k]) + tile.best[k]
            while middle < len(members) and tile.nodes[middle] == place.node:  # these have the source's anchor
                cells[middle] = distance(index, sources[row], members[middle])
                middle += 1


@lean_kernel
def _unsort(columns: Array, spare: Floats, out: Floats) -> None:
    """Move cell k of each row to `columns[k]`. Doing so tile by tile would touch every row's memory once a tile."""
    for row in out:
        for k in range(np.uint64(len(columns))):
            spare[columns[k]] = row[k]
        for k in range(np.uint64(len(columns))):
            row[k] = spare[k]


@inline
def _load(index: Index, members: Vertices, tile: _Tile) -> None:
    for k in range(len(members)):
        place = index.places[members[k]]
        tile.nodes[k], tile.descents[k] = place.node, place.descent
        tile.adjacent[k] = shared_ancestors(index, np.uint32(members[max(k - 1, 0)]), np.uint32(members[k]))
        for depth in range(index.depths[place.node] + 1):
            tile.entries[depth, k] = read_entry(index.into, place.start + depth * index.width, index.width)


@inline
def _share(index: Index, source: Integer, members: Vertices, tile: _Tile) -> Integer:
    """Set `tile.shared`, which falls off to both sides of the source. Return how many targets come before it."""
    middle, node = 0, index.places[source].node
    for k in range(np.uint64(len(members))):
        middle += tile.nodes[k] < node
    if middle < len(members):
        shared = tile.shared[middle] = shared_ancestors(index, source, np.uint32(members[middle]))
        for k in range(np.uint64(middle + 1), np.uint64(len(members))):
            shared = tile.shared[k] = min(shared, tile.adjacent[k])
    if middle > 0:
        shared = shared_ancestors(index, source, np.uint32(members[middle - 1]))
        for left in range(middle - 1, -1, -1):
            tile.shared[np.uint64(left)], shared = shared, min(shared, tile.adjacent[np.uint64(left)])
    return middle


@inline
def _add_up(index: Index, start: Integer, count: Integer, tile: _Tile) -> None:
    """Set `tile.best` to the distance to each target's node from the node whose label is at `start`."""
    shared, best, rows, width = tile.shared, tile.best, tile.entries, index.width
    for k in range(np.uint64(count)):
        best[k] = np.inf
    low, high, depth = 0, count, 0
    while True:
        while low < high and shared[low] <= depth:
            low += 1
        while low < high and shared[high - 1] <= depth:
            high -= 1
        if low == high:
            return
        # Four depths at a pass save loads and stores. Where the run shrinks sooner, the last depth is repeated.
        last = min(shared[low], shared[high - 1]) - 1
        a, b, c, d = depth, min(depth + 1, last), min(depth + 2, last), min(depth + 3, last)
        to_a, to_b = read_entry(index.out, start + a * width, width), read_entry(index.out, start + b * width, width)
        to_c, to_d = read_entry(index.out, start + c * width, width), read_entry(index.out, start + d * width, width)
        for k in range(np.uint64(low), np.uint64(high)):
            through = least(least(to_a + rows[a, k], to_b + rows[b, k]), least(to_c + rows[c, k], to_d + rows[d, k]))
            best[k] = least(best[k], through)
        depth = d + 1


@kernel_twin(_fill)
def _plain_fill(index: Index, sources: Vertices, targets: Vertices, tile: _Tile, out: Floats) -> Iterator[None]:
    """A row at a time, first by way of the core, and then anew for the pairs that have one anchor."""
    anchors = index.places["node"]
    for span in spans(len(targets), _PLAIN_ENTRIES // len(tile.entries)):
        ends = targets[span]
        for row, lengths in enumerate(_plain_rows(index, sources, ends)):
            out[row, span] = lengths
            yield
        rows = np.flatnonzero(np.isin(anchors[sources], anchors[ends]))
        columns = np.flatnonzero(np.isin(anchors[ends], anchors[sources]))
        theirs, within = anchors[ends[columns]], (index.tree_rows[sources[rows]], index.tree_rows[ends[columns]])
        for row, lengths in zip(rows.tolist(), _plain_rows(index, *within), strict=True):
            same = theirs == anchors[sources[row]]
            out[row, span.start + columns[same]] = lengths[same]
            yield


def _plain_rows(index: Index, sources: Array, targets: Array) -> Iterator[Floats]:
    """The distances from each of these rows of `places` to all of those."""
    if not len(sources):
        return
    starts, ends, width = index.places[sources], index.places[targets], index.width
    nodes, numbers = np.unique(np.concatenate([starts["node"], ends["node"]]).astype(np.intp), return_inverse=True)
    adjacent = np.minimum.reduceat(index.depths[1 : nodes[-1] + 1], nodes[:-1])
    last = index.depths[ends["node"]].astype(np.intp)
    depths, shared = np.arange(last.max() + 1)[:, None], np.empty(len(nodes), np.min_scalar_type(MAX_ENTRIES))
    entries = entries_at(index.into, ends["start"] + np.minimum(depths, last) * width, width)
    for start, number in zip(starts, numbers, strict=False):
        shared[number] = count = min(int(index.depths[start["node"]]) + 1, len(depths))
        np.minimum.accumulate(adjacent[number:], out=shared[number + 1 :])
        np.minimum.accumulate(adjacent[:number][::-1], out=shared[:number][::-1])
        sums = entries_at(index.out, start["start"] + depths[:count] * width, width) + entries[:count]
        best = sums.min(axis=0, initial=np.inf, where=depths[:count] < shared[numbers[len(sources) :]])
        yield (start["climb"] + ends["descent"]) + best
