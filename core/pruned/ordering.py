"""The order in which vertices become hubs, and the groups of neighbours that bit-parallel roots stand for."""

import numpy as np

from milepost.core.adjacency import Adjacency
from milepost.core.arrays import Vertices
from milepost.core.graph import Graph

_MASK_BITS = 64


def hub_order(graph: Graph) -> Vertices:
    """Highest degree first. Ties fall at random, which leaves a path O(log n) hubs a vertex and not O(n)."""
    score = (np.diff(graph.forward.offsets) + 1) * (np.diff(graph.backward.offsets) + 1)
    shuffled = np.random.default_rng(0).permutation(graph.vertex_count).astype(np.int32)
    return shuffled[np.argsort(-score[shuffled], kind="stable")]


def places_in(order: Vertices) -> Vertices:
    places = np.empty_like(order)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


def root_groups(adjacency: Adjacency, order: Vertices, most: int) -> list[Vertices]:
    """Up to `most` groups, each the first vertex that is in no earlier one and then its first such neighbours."""
    places, free = places_in(order), np.ones(min(len(order), most * (_MASK_BITS + 1)), np.bool_)
    taken, groups = np.zeros(len(order), np.bool_), []
    while len(groups) < most and free.any():
        root = order[free.argmax()]
        row = adjacency.targets[adjacency.offsets[root] : adjacency.offsets[root + 1]]
        members = np.sort(places[np.append(row[~taken[row]], root)])[: _MASK_BITS + 1]
        free[members[members < len(free)]] = False
        taken[order[members]] = True
        groups.append(order[members])
    return groups
