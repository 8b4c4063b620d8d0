"""The default ranking: the vertices that make the best hubs. It depends on the graph alone, not on the seed."""

import numpy as np

from milepost.core.arrays import Vertices
from milepost.core.graph import Graph

_TREES = 16


def degree_tells(graph: Graph) -> bool:
    """Whether an edge's end has on average over twice the mean degree, as in social graphs and never in roads."""
    degrees = np.diff(graph.forward.offsets)
    linked = degrees[degrees > 0].astype(np.float64)
    return bool((linked**2).sum() * len(linked) >= 2 * linked.sum() ** 2)


def by_degree(graph: Graph) -> Vertices:
    return np.argsort(-np.diff(graph.forward.offsets), kind="stable").astype(np.int32)


def by_traffic(graph: Graph, threads: int) -> Vertices:
    return by_degree(graph)
