"""A priority ranking: the vertices that the user listed, then all others in the graph's default order."""

from functools import cached_property

import numpy as np

from milepost.core.arrays import Vertices, frozen
from milepost.core.graph import Graph


class Ranking:
    """The default order is worked out on first use, so a scheme that needs no ranking does not pay for it."""

    def __init__(self, graph: Graph, listed: Vertices, threads: int) -> None:
        self.graph = graph
        self.listed = listed
        self.threads = threads

    @cached_property
    def order(self) -> Vertices:
        """Every vertex, the best rank first."""
        default = np.argsort(-np.diff(self.graph.forward.offsets), kind="stable").astype(np.int32)
        unlisted = np.ones(self.graph.vertex_count, np.bool_)
        unlisted[self.listed] = False
        return frozen(np.concatenate([self.listed, default[unlisted[default]]]))
