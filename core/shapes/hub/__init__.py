"""The hub-label shape: each vertex holds its distances to some hubs, and a pair's answer goes through a shared one."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from milepost.core.graph import Graph
from milepost.core.kernels.arrays import (
    Array,
    Floats,
    Vertices,
    far,
    frozen,
    offsets_of,
    prefixed,
    require,
    run_places,
    section,
    stored,
    stored_indices,
)
from milepost.core.kernels.pinned import pinned_query
from milepost.core.search.landmarks import Landmarks
from milepost.core.search.paths import join
from milepost.core.shapes.base import Shape
from milepost.core.shapes.hub import queries
from milepost.core.shapes.hub.batches import best_distances
from milepost.core.shapes.hub.leaves import NO_HOMES, lengthen_matrix, lengthen_pairs, lengthened, rows_of
from milepost.core.shapes.hub.matrix import fill_matrix
from milepost.core.shapes.hub.paths import DAMAGED, shortcut_of, walk
from milepost.core.shapes.hub.regions import regions_of, regions_pay
from milepost.core.shapes.hub.table import HubTable, has_hops, restore_table, row_widths
from milepost.core.shapes.label_bytes import byte_rows, byte_runs

_FEW_SOURCES = 4  # below this, turning the targets' labels round costs more than it saves


class HubLabels(Shape):
    """`order[h]` is the vertex that is hub h. `into` is `out` in an undirected graph.

    `pivots[v, i]` is v's nearest hub of level i or higher, or -1, and the last level is the top hubs. It has no
    columns if the scheme has no quick query. `queries` explains `margin`, and `leaves` explains `homes`.
    """

    name = "hub"

    def __init__(
        self,
        graph: Graph,
        order: Vertices,
        out: HubTable,
        into: HubTable,
        pivots: Array,
        margin: float,
        homes: Vertices = NO_HOMES,
    ) -> None:
        self.graph = graph
        self.order = frozen(order)
        self.out = HubTable(*map(frozen, out))
        self.into = HubTable(*map(frozen, into)) if graph.directed else self.out
        self.pivots = frozen(pivots)
        self.margin = np.inf if graph.directed else float(margin)
        self.homes = frozen(homes)
        self.searches_for_paths = len(homes) > 0 or not (has_hops(out) and has_hops(into))
        self._best = self.out, self.into, self.margin
        self._quick = self.out, self.pivots, self.margin

    @classmethod
    def restore(cls, graph: Graph, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Self:
        count, homes = graph.vertex_count, NO_HOMES
        if "homes" in arrays:
            count = len(stored(arrays, "order", np.int32, None))
            homes = stored_indices(arrays, "homes", -count, count, graph.vertex_count)
        out = into = restore_table(section("out", arrays), count)
        if graph.directed:
            into = restore_table(section("into", arrays), count)
            require(into.top.shape == out.top.shape and into.top.dtype == out.top.dtype, "the two directions disagree")
        plain = not (graph.directed or graph.weighted)
        require(plain or out.masks.size == into.masks.size == 0, "a directed or weighted graph has masks")
        pivots = stored_indices(arrays, "pivots", -1, count, count, None)
        require(pivots.size == 0 or pivots[:, -1].max() < out.top.shape[1], "a top pivot is no top hub")
        require(settings["margin"] >= 0, "the rounding margin is out of range")
        pruned = pivots.size == 0 and settings["margin"] == np.inf
        require(len(homes) == 0 or (pruned and not graph.weighted), "these labels cannot be shared")
        order = stored_indices(arrays, "order", 0, graph.vertex_count, count)
        return cls(graph, order, out, into, pivots, settings["margin"], homes)

    def settings(self) -> dict[str, Any]:
        return {"margin": self.margin}

    def arrays(self) -> dict[str, Array]:
        arrays = {"order": self.order, "pivots": self.pivots} | ({"homes": self.homes} if len(self.homes) else {})
        for side, table in self._tables().items():
            arrays |= prefixed(side, table._asdict())
        return arrays

    @cached_property
    def entries(self) -> int:
        return int(self.label_sizes().sum())

    def label_sizes(self) -> Array:
        sizes = np.sum([row_widths(table) + np.diff(table.offsets) for table in self._tables().values()], axis=0)
        return sizes[rows_of(self.homes, np.arange(len(self.homes)))] if len(self.homes) else sizes

    def pair_query(self, quick: bool) -> Callable[[int, int], float]:
        if self._runs_quick(quick):
            return pinned_query(queries.quick_distance, self._quick)
        return pinned_query(queries.best_distance, (*self._best, self.homes))

    def distances(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        if self._runs_quick(quick):
            queries.quick_distances(*self._quick, sources, targets, out)
        else:
            best_distances(*self._best, self._regions, rows_of(self.homes, sources), rows_of(self.homes, targets), out)
            if len(self.homes):
                lengthen_pairs(self.homes, sources, targets, out)

    def bounds(self, sources: Vertices, targets: Vertices, quick: bool, upper: Floats, lower: Floats) -> None:
        if self._runs_quick(quick) or self.margin == np.inf:
            super().bounds(sources, targets, quick, upper, lower)
        else:
            queries.best_bounds(*self._best, sources, targets, upper, lower)

    def pair_bounds(self, quick: bool) -> Callable[[int, int], tuple[float, float]]:
        if self._runs_quick(quick) or self.margin == np.inf:
            query = self.pair_query(quick)
            return lambda source, target: (query(source, target), 0.0)
        return pinned_query(queries.best_pair_bounds, self._best)

    def matrix(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        if self._runs_quick(quick) or len(sources) < _FEW_SOURCES:
            super().matrix(sources, targets, quick, out)
        else:
            fill_matrix(self.out, self.into, rows_of(self.homes, sources), rows_of(self.homes, targets), out)
            if len(self.homes):
                lengthen_matrix(sources, self.homes[sources] < 0, targets, self.homes[targets] < 0, out)

    def path(self, source: int, target: int, quick: bool) -> Vertices | None:
        if source == target:
            return np.array([source], np.int32)
        if self._runs_quick(quick):
            hub = queries.quick_meeting(*self._quick, source, target)[-1]
        else:
            hub = queries.best_hub(self.out, self.into, source, target)
        if hub < 0:
            return None
        goal = hub, self.order.item(hub), shortcut_of(self.out, source, target, hub)
        outward = walk(self.graph.forward, self.out, source, *goal)
        inward = walk(self.graph.backward, self.into, target, *goal)
        require(outward[-1] == inward[-1], DAMAGED)
        return join(outward, inward)

    def labels(self, vertices: Array) -> dict[str, Any]:
        kind, margin = self.out.top.dtype.name, self.margin if self.margin < np.inf else None
        pivots = zip(*self.pivots[vertices].T.tolist(), strict=True) if self.pivots.size else ()
        fields: dict[str, Any] = {"type": kind, "margin": margin, "pivots": pivots}
        rows, leaf = rows_of(self.homes, vertices), self.homes[vertices] < 0 if len(self.homes) else None
        fields |= {side: _label_side(table, rows, leaf) for side, table in self._tables().items()}
        return fields | {"masks": byte_rows(self.out.masks[rows])} if self.out.masks.size else fields

    def hubs(self, vertex: int) -> Array:
        (row,) = rows_of(self.homes, np.array([vertex]))
        top = np.flatnonzero(self.out.top[row] < far(self.out.top.dtype))
        return self.order[np.concatenate([top, self.out.hubs[self.out.offsets[row] : self.out.offsets[row + 1]]])]

    def landmarks(self) -> Landmarks:
        whole = self.margin < np.inf and self.out.reach.max() < far(self.out.reach.dtype)
        covered = self.order[: self.out.top.shape[1]]
        return Landmarks(self.out.top, self.margin, covered=covered) if whole else super().landmarks()

    @cached_property
    def _regions(self) -> tuple[Array, Array] | None:
        """A finite margin has its own way to tell that two labels share no entry."""
        if self.margin < np.inf or not regions_pay(self.out):
            return None
        sides = [regions_of(table, self.order, self.graph.vertex_count) for table in self._tables().values()]
        return sides[0], sides[-1]

    def _tables(self) -> dict[str, HubTable]:
        return {"out": self.out, "into": self.into} if self.graph.directed else {"out": self.out}

    def _runs_quick(self, quick: bool) -> bool:
        return quick and self.pivots.size > 0


def _label_side(table: HubTable, rows: Array, leaf: Array | None) -> dict[str, Any]:
    starts = table.offsets[rows]
    sizes = table.offsets[rows + 1] - starts
    if leaf is None:
        top = byte_runs(table.top, rows.astype(np.int64) * table.top.shape[1], row_widths(table, rows))
        distances = byte_runs(table.distances, starts, sizes)
    else:
        top = byte_rows(lengthened(table.top[rows], leaf[:, None]))
        gathered = lengthened(table.distances[run_places(starts, sizes)], np.repeat(leaf, sizes))
        distances = byte_runs(gathered, offsets_of(sizes)[:-1], sizes)
    return {"top": top, "hubs": byte_runs(table.hubs, starts, sizes), "distances": distances}
