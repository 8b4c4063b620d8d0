"""Separator labels: each node of a forest holds its distance to every ancestor.

See docs/internals/separator-labels.md.
"""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import repeat
from typing import Any, Self

import numpy as np

from milepost.core.errors import OracleFileError
from milepost.core.graph import Graph
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices, far, frozen, require, stored, stored_indices
from milepost.core.kernels.jit import kernel
from milepost.core.kernels.parallel import per_thread
from milepost.core.kernels.pinned import FLOAT, INTEGER, pinned_query
from milepost.core.shapes.base import Shape
from milepost.core.shapes.label_bytes import byte_runs
from milepost.core.shapes.merged import Groups, MergedLabels
from milepost.core.shapes.separator import queries
from milepost.core.shapes.separator.entries import PADDING, WIDTHS
from milepost.core.shapes.separator.index import MAX_ENTRIES, Index, Stored, entry_count, label_starts, make_index
from milepost.core.shapes.separator.matrix import fill_matrix
from milepost.core.shapes.separator.merging import merge_labels
from milepost.core.shapes.separator.paths import NO_PATH, STUCK, Guide, label_words, trace
from milepost.core.shapes.separator.walks import new_trail

_SIDES = ("out", "into")
FEW_SOURCES = 8  # fewer do not pay for turning the targets' labels round
_FLOAT_SLACKS = (1 + 2.0**-49, 1 + 2.0**-44, 1 + 2.0**-34)  # the last covers the rounding of the longest label


class SeparatorLabels(Shape):
    name = "separator"

    def __init__(self, graph: Graph, parts: Stored) -> None:
        self.graph, self.parts = graph, parts
        self._block = per_thread(queries.new_block)
        self._tracers = threading.local()

    @classmethod
    def restore(cls, graph: Graph, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Self:
        forest = restore_forest(graph, settings, arrays)
        entries = entry_count(forest.depths)
        return cls(graph, forest._replace(labels=restore_entries(graph, arrays, entries * forest.width, forest.width)))

    def settings(self) -> dict[str, Any]:
        return {"width": self.parts.width, "core": self.parts.core}

    def arrays(self) -> dict[str, Array]:
        forest = {"vertices": self.parts.vertices, "depths": self.parts.depths}
        return forest | dict(zip(_SIDES, self.parts.labels, strict=False))

    @cached_property
    def entries(self) -> int:
        return int(self.label_sizes().sum())

    def label_sizes(self) -> Array:
        count, tree_rows = self.graph.vertex_count, self._index.tree_rows
        sizes = self.parts.depths[self._index.places["node"]].astype(np.int64) + 1
        return len(self.parts.labels) * (sizes[:count] + (tree_rows >= count) * sizes[tree_rows])

    def pair_query(self, quick: bool) -> Callable[[int, int], float]:
        return pinned_query(queries.pair_distance, self._index)

    def distances(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        queries.distances(self._index, sources, targets, self._block(), out, None)

    def matrix(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        if len(sources) < FEW_SOURCES:
            super().matrix(sources, targets, quick, out)
        else:
            fill_matrix(self._index, sources, targets, out)

    def merged_labels(self, groups: Groups, inbound: bool) -> MergedLabels:
        return merge_labels(self._index, *self._runs, groups, inbound)

    def path(self, source: int, target: int, quick: bool) -> Vertices | None:
        try:
            query, path = self._tracers.own
        except AttributeError:
            query, path = self._tracers.own = self._new_tracer()
        for slack in self._slacks:
            if (length := query(source, target, slack)) != STUCK:
                return None if length == NO_PATH else path[:length].copy()
        raise OracleFileError("The oracle's labels do not match its graph. Build it again.")

    def labels(self, vertices: Array) -> dict[str, Any]:
        rows, count = self._index.tree_rows[vertices], self.graph.vertex_count
        (hanging,), trees = (rows >= count).nonzero(), np.full(len(vertices), None)
        if len(hanging):
            part = self._part(rows[hanging])
            trees[hanging] = list(map(dict, map(zip, repeat(part), zip(*part.values(), strict=True))))
        return {"width": self._label_width, "core": self._part(vertices), "tree": iter(trees)}

    def hubs(self, vertex: int) -> Array:
        rows = np.unique([vertex, self._index.tree_rows[vertex]])
        runs, _ = _ancestor_runs(*self._runs, self._index.places["node"][rows])
        return np.concatenate([self.parts.vertices[first : last + 1] for first, last in runs.reshape(-1, 2)])

    @property
    def _label_width(self) -> int:
        return self.parts.width

    def _tiers(self) -> Any:
        """What `trace` needs for the nodes that store no label."""
        return None

    def _packed_labels(self, rows: Array) -> tuple[Offsets, tuple[Array, ...]]:
        """Where each row's entries start, in an array for each direction."""
        return self._index.places["start"][rows], self.parts.labels

    @cached_property
    def _index(self) -> Index:
        return make_index(self.graph.vertex_count, self.parts)

    def _new_tracer(self) -> tuple[Callable[[int, int, float], int], Vertices]:
        """`trace` with one thread's scratch, and the array that it writes paths to."""
        trail = new_trail(self.graph.vertex_count)
        tracer = pinned_query(trace, (self._index, self._guide, trail, self._tiers()), (INTEGER, INTEGER, FLOAT))
        return tracer, trail.path

    @cached_property
    def _slacks(self) -> tuple[float, ...]:
        return (1.0, *_FLOAT_SLACKS) if self.parts.width < 8 or self.graph.whole else _FLOAT_SLACKS

    @cached_property
    def _guide(self) -> Guide:
        graph, parts, words = self.graph, self.parts, label_words(self._index)
        sides, lightest = (graph.forward, graph.backward), float(graph.forward.weights.min(initial=1.0))
        starts = frozen(label_starts(parts.depths, parts.width) if parts.starts is None else parts.starts)
        return Guide(words, starts, parts.vertices, *self._runs, sides, graph.directed, lightest, self._slacks[0])

    @cached_property
    def _runs(self) -> tuple[Vertices, Vertices]:
        """For each node, the first of the run of consecutive nodes that leads down to it, and that one's parent."""
        count, depths = len(self.parts.depths), self.parts.depths.astype(np.int64)
        starts_run = np.diff(depths, prepend=0) != 1
        firsts, run = np.flatnonzero(starts_run), np.cumsum(starts_run) - 1
        by_depth = np.sort(depths * count + np.arange(count))
        last_above = by_depth[np.searchsorted(by_depth, (depths[firsts] - 1) * count + firsts) - 1] % count
        return firsts[run].astype(np.int32), np.where(depths[firsts] > 0, last_above, -1)[run].astype(np.int32)

    def _part(self, rows: Array) -> dict[str, Any]:
        """The ancestors and the entries of each row's node."""
        nodes, (starts, labels) = self._index.places["node"][rows], self._packed_labels(rows)
        runs, offsets = _ancestor_runs(*self._runs, nodes)
        sizes = (self.parts.depths[nodes].astype(np.int64) + 1) * self._label_width
        sides = {side: byte_runs(label, starts, sizes) for side, label in zip(_SIDES, labels, strict=False)}
        return {"runs": byte_runs(runs, offsets[:-1], offsets[1:] - offsets[:-1]), **sides}


def restore_forest(graph: Graph, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Stored:
    """The nodes that an oracle file holds, checked, with no labels yet."""
    width, core, count = settings.get("width", 0), settings.get("core", 0), graph.vertex_count
    require(type(width) is int and width in WIDTHS, "the width of an entry is unknown")
    vertices = stored_indices(arrays, "vertices", 0, count, None)
    require(type(core) is int and 0 < core <= len(vertices) < 2**31 - count, "the size of the core is wrong")
    depths = stored(arrays, "depths", np.uint16, len(vertices))
    in_preorder = depths[0] == 0 and depths.max() < MAX_ENTRIES and (depths[1:] <= depths[:-1] + 1).all()
    require(in_preorder and not depths[core : core + 1].any(), "array depths is not a forest")
    in_core, in_trees, hangs = np.bincount(vertices[:core], minlength=count), vertices[core:], depths[core:] > 0
    require((in_core + np.bincount(in_trees[hangs], minlength=count) == 1).all(), "a vertex has no label, or two")
    anchors = in_trees[~hangs]
    require(in_core[anchors].all() and np.bincount(anchors).max(initial=0) <= 1, "a tree has no anchor of its own")
    return Stored(width, core, vertices, depths, ())


def restore_entries(graph: Graph, arrays: Mapping[str, Array], size: int, width: int) -> tuple[Array, ...]:
    """The `size` bytes of entries in each direction, checked."""
    labels = tuple(stored(arrays, side, np.uint8, size + PADDING) for side in _SIDES[: 1 + graph.directed])
    for floats in (label.view(np.float64) for label in labels if width == 8):
        require(0 <= floats.min() <= floats.max() <= far(float), "a distance is out of range")
    return labels


@kernel
def _ancestor_runs(firsts: Vertices, parents: Vertices, nodes: Array) -> tuple[Vertices, Offsets]:
    """The first and last of each run from a root down to each node, end to end, and where each node's begin."""
    offsets = np.zeros(len(nodes) + 1, np.int64)
    for i in range(len(nodes)):
        node, offsets[i + 1] = np.int64(nodes[i]), offsets[i]
        while node >= 0:
            offsets[i + 1] += 2
            node = parents[node]
    runs = np.empty(offsets[-1], np.int32)
    for i in range(len(nodes)):
        node = np.int64(nodes[i])
        for place in range(offsets[i + 1] - 2, offsets[i] - 2, -2):
            runs[place], runs[place + 1] = firsts[node], node
            node = parents[node]
    return runs, offsets
