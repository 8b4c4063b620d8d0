"""Walking from a vertex to one of its hubs, or to a chosen neighbour of a bit-parallel root."""

import numpy as np

from milepost.core.graph.adjacency import Adjacency, position_of
from milepost.core.kernels.arrays import Vertices, require
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.shapes.hub.table import HubTable

DAMAGED = "The oracle's path data is damaged. Build it again."


def shortcut_of(table: HubTable, source: int, target: int, hub: int) -> int:
    """The bit of the hub's chosen neighbour that shortens the pair's way most, or 0 if none does or it is no root."""
    roots = table.masks.shape[1] // 2
    if hub >= roots:
        return 0
    (closer, near), (other_closer, other_near) = (table.masks[end, hub::roots].tolist() for end in (source, target))
    bits = closer & other_closer or closer & other_near | near & other_closer
    return bits & -bits


def walk(adjacency: Adjacency, table: HubTable, start: int, hub: int, end: int, shortcut: int) -> Vertices:
    """The path from `start` to `end`, which is the hub's vertex, or else to its neighbour with the bit `shortcut`."""
    room, count = 1024, len(table.top)
    while True:
        path = np.empty(min(room, count), np.int32)
        length = _follow(adjacency, table, start, hub, end, np.uint64(shortcut), path)
        if length > 0:
            return path[:length]
        require(room < count, DAMAGED)
        room *= 16


@lean_kernel
def _follow(
    adjacency: Adjacency, table: HubTable, vertex: int, hub: int, end: int, bit: Integer, path: Vertices
) -> int:
    """Write the path. Return its length, or 0 if it does not fit or a step leads nowhere."""
    for length in range(len(path)):
        path[length] = vertex
        if _to_neighbour(table, vertex, hub, bit) == 0 if bit else vertex == end:
            return length + 1
        arc = _descent(adjacency, table, vertex, hub, bit) if bit else _hop(adjacency, table, vertex, hub)
        if arc >= adjacency.offsets[vertex + 1]:
            break
        vertex = adjacency.targets[arc]
    return 0


@inline
def _hop(adjacency: Adjacency, table: HubTable, vertex: int, hub: int) -> int:
    if hub < table.top.shape[1]:
        return adjacency.offsets[vertex] + table.top_hops[vertex, hub]
    entry = position_of(table.hubs, table.offsets[vertex], table.offsets[vertex + 1], hub)
    return adjacency.offsets[vertex] + table.hops[entry] if 0 <= entry < len(table.hops) else len(adjacency.targets)


@inline
def _to_neighbour(table: HubTable, vertex: int, root: int, bit: Integer) -> float:
    """The distance to the root's chosen neighbour with this bit."""
    closer, near = table.masks[vertex, root], table.masks[vertex, table.masks.shape[1] // 2 + root]
    return table.top[vertex, root] + 1.0 - ((closer & bit) != 0) - ((near & bit) != 0)


@inline
def _descent(adjacency: Adjacency, table: HubTable, vertex: int, root: int, bit: Integer) -> int:
    """The first arc that leads closer to the chosen neighbour, to which no hops are stored."""
    arc, here = adjacency.offsets[vertex], _to_neighbour(table, vertex, root, bit)
    while arc < adjacency.offsets[vertex + 1] and _to_neighbour(table, adjacency.targets[arc], root, bit) >= here:
        arc += 1
    return arc
