"""The shortcuts' weights after a few edges have changed, by weighing again only those that a change reaches.

A shortcut is the lightest of its edge and of its triangles: the ways through a descendant that has a shortcut to both
its ends. So one is in doubt if a triangle of it has changed and was, or has become, as light as it.
"""

import numpy as np

from milepost.core.constructions.separators.building import Topology
from milepost.core.constructions.separators.shortcuts import Shortcuts, add_edges, longest_label
from milepost.core.constructions.separators.tree import NodeTree, edge_nodes, follow, new_branch
from milepost.core.graph import Graph
from milepost.core.graph.adjacency import Adjacency, insertion_point
from milepost.core.graph.changes import Arcs
from milepost.core.kernels.arrays import Array, Floats, Vertices, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel

_SEARCH_WORK = 8  # a search among a node's shortcuts takes about as long as this many triangles of a full elimination


def repaired(graph: Graph, topology: Topology, weights: Floats, changed: Arcs) -> Floats | None:
    """The weights for this graph, given those from before its arcs `changed`; None once that is no less work."""
    tree, shortcuts = topology.tree, topology.shortcuts
    ends, rows = edge_nodes(tree, *changed), longest_label(tree)
    doubted, waiting = np.zeros(len(shortcuts.depths), np.bool_), np.zeros(len(tree.depths), np.bool_)
    _doubt_edges(tree, shortcuts, np.maximum(*ends), np.minimum(*ends), doubted, waiting)
    new, scratch = weights.copy(), (np.empty((len(weights), rows)), np.zeros(rows, np.bool_), np.empty(rows, np.int64))
    fixed = graph.forward, graph.backward, tree, shortcuts, weights
    done = _repair(*fixed, new, doubted, waiting, new_branch(rows), *scratch, topology.triangles)
    return frozen(new) if done else None


@lean_kernel
def _doubt_edges(
    tree: NodeTree, shortcuts: Shortcuts, lower: Vertices, upper: Vertices, doubted: Array, waiting: Array
) -> None:
    for i in range(len(lower)):
        first, end = shortcuts.bounds[lower[i]], shortcuts.bounds[lower[i] + 1]
        doubted[insertion_point(shortcuts.depths, first, end, tree.depths[upper[i]])] = waiting[lower[i]] = True


@lean_kernel
def _repair(
    forward: Adjacency,
    backward: Adjacency,
    tree: NodeTree,
    shortcuts: Shortcuts,
    old: Floats,
    new: Floats,
    doubted: Array,
    waiting: Array,
    branch: Vertices,
    rows: Floats,
    wanted: Array,
    listed: Array,
    work: int,
) -> bool:
    bounds, depths = shortcuts
    for node in range(len(waiting) - 1, -1, -1):
        if not waiting[np.uint32(node)]:
            continue
        count = 0
        for shortcut in range(bounds[node], bounds[node + 1]):
            if doubted[shortcut]:
                listed[count], wanted[depths[shortcut]], count = shortcut, True, count + 1
                rows[0, depths[shortcut]] = rows[-1, depths[shortcut]] = np.inf
        for side in range(len(rows)):
            add_edges(backward if side else forward, tree, node, rows[side])
        work -= _add_triangles(tree, shortcuts, new, node, depths[listed[0]], depths[listed[count - 1]], wanted, rows)
        changes = 0
        for shortcut in listed[:count]:
            depth = depths[shortcut]
            new[0, shortcut], new[-1, shortcut], wanted[depth] = rows[0, depth], rows[-1, depth], False
            listed[changes] = shortcut
            changes += _differs(old, new, shortcut)
        if changes:
            follow(tree, node, branch)
            work -= _doubt_above(shortcuts, old, new, node, listed[:changes], branch, doubted, waiting)
        if work < 0:
            return False
    return True


@inline
def _differs(old: Floats, new: Floats, shortcut: Integer) -> bool:
    return (new[0, shortcut] != old[0, shortcut]) | (new[-1, shortcut] != old[-1, shortcut])


@inline
def _add_triangles(
    tree: NodeTree,
    shortcuts: Shortcuts,
    weights: Floats,
    node: Integer,
    highest: Integer,
    deepest: Integer,
    wanted: Array,
    rows: Floats,
) -> Integer:
    """Lower the `wanted` cells of the node's rows to their triangles. Return the work.

    If a descendant lacks a shortcut to one of a cell's two ends, so does its whole subtree.
    """
    (bounds, depths), below, work = shortcuts, node + 1, 0
    while below < tree.ends[node]:
        first, end, found = bounds[below], bounds[below + 1], False
        own = insertion_point(depths, first, end, tree.depths[node])
        if own < end and depths[own] == tree.depths[node]:
            shortcut = insertion_point(depths, first, own, highest)
            while depths[shortcut] <= deepest:
                if wanted[depths[shortcut]]:
                    found, depth = True, depths[shortcut]
                    rows[0, depth] = min(rows[0, depth], weights[-1, own] + weights[0, shortcut])
                    rows[-1, depth] = min(rows[-1, depth], weights[0, own] + weights[-1, shortcut])
                shortcut, work = shortcut + 1, work + 1
        below, work = below + 1 if found else np.int64(tree.ends[below]), work + _SEARCH_WORK
    return work


@inline
def _doubt_above(
    shortcuts: Shortcuts,
    old: Floats,
    new: Floats,
    node: Integer,
    changed: Array,
    branch: Vertices,
    doubted: Array,
    waiting: Array,
) -> Integer:
    """Mark the shortcuts for which a triangle through this node's `changed` ones counts. Return the work."""
    (bounds, depths), work, higher = shortcuts, 0, 0
    for lower in range(changed[0], bounds[node + 1]):
        whole = higher < len(changed) and changed[higher] == lower
        owner = np.uint32(branch[depths[lower]])
        place, count = bounds[owner], lower - bounds[node] if whole else higher
        for i in range(count):
            upper = bounds[node] + i if whole else changed[i]
            if not whole:
                place = insertion_point(depths, place, bounds[owner + 1], depths[upper])
            while depths[np.uint64(place)] < depths[upper]:
                place += 1
            for side in range(len(old)):
                before, after = old[-1 - side, lower] + old[side, upper], new[-1 - side, lower] + new[side, upper]
                if before != after and min(before, after) <= old[side, place]:
                    doubted[place] = waiting[owner] = True
        work, higher = work + int(count) * (1 if whole else _SEARCH_WORK), higher + int(whole)
    return work
