"""A priority ranking: the vertices that the user listed, then all others in the graph's default order."""

import re
from functools import cached_property

import numpy as np

from milepost.core.building import importance
from milepost.core.graph import Graph
from milepost.core.kernels.arrays import Vertices, frozen

_DESCRIPTION = re.compile(r"(?:([0-9][0-9,]{0,13}) listed(?:, then )?)?(.*)", re.DOTALL)


class Ranking:
    """The default order is worked out on first use, so a scheme that needs no ranking does not pay for it."""

    default: tuple[Vertices, str] | None = None  # an order to use in place of the graph's, and where it comes from

    def __init__(
        self, graph: Graph, listed: Vertices, threads: int, default: tuple[Vertices, str] | None = None
    ) -> None:
        self.default = default
        self.graph = graph
        self.listed = listed
        self.threads = threads

    @classmethod
    def restored(cls, graph: Graph, ranks: Vertices | None, description: str | None, threads: int) -> "Ranking":
        """The ranks that a file holds, and after them the vertices that the graph has gained.

        Only the description says how many were listed.
        """
        order = np.arange(graph.vertex_count, dtype=np.int32)
        if ranks is None:
            return cls(graph, order[:0], threads)
        order[ranks - 1] = order[: len(ranks)].copy()
        match = _DESCRIPTION.fullmatch(description or "")
        assert match
        listed = order[: int((match[1] or "0").replace(",", ""))]
        ranking = cls(graph, listed, threads, (order, match[2] or "those added"))
        if len(order) == len(ranks):
            ranking.order, ranking.ranks = frozen(order), ranks
        return ranking

    @cached_property
    def order(self) -> Vertices:
        """Every vertex, the best rank first."""
        if len(self.listed) == self.graph.vertex_count:
            return frozen(self.listed)
        if self.default:
            default = self.default[0]
        elif importance.degree_tells(self.graph):
            default = importance.by_degree(self.graph)
        else:
            default = importance.by_traffic(self.graph, self.threads)
        unlisted = np.ones(self.graph.vertex_count, np.bool_)
        unlisted[self.listed] = False
        return frozen(np.concatenate([self.listed, default[unlisted[default]]]))

    @cached_property
    def ranks(self) -> Vertices:
        """Each vertex's rank, from 1."""
        ranks = np.empty_like(self.order)
        ranks[self.order] = np.arange(1, len(ranks) + 1)
        return frozen(ranks)

    @cached_property
    def description(self) -> str:
        """Where the order comes from, for a build summary."""
        default = self._default_description
        if len(self.listed) == 0:
            return default
        listed = f"{len(self.listed):,} listed"
        return listed if len(self.listed) == self.graph.vertex_count else f"{listed}, then {default}"

    def settled(self) -> "Ranking":
        """The same ranks, for which no builder will put an order of its own."""
        return Ranking(self.graph, self.listed, self.threads, (self.order, self._default_description))

    @property
    def _default_description(self) -> str:
        if self.default:
            return self.default[1]
        return "by degree" if importance.degree_tells(self.graph) else "by shortest-path traffic, spread out"
