"""Tiered separator labels: only some nodes store a label, and the others store shortcuts that climb to those.

See docs/internals/separator-labels.md.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from milepost.core.graph import Graph
from milepost.core.kernels.arrays import INDEX_TYPES, Array, Floats, Offsets, Vertices, frozen, require, stored
from milepost.core.kernels.parallel import per_thread, spans
from milepost.core.kernels.pinned import pinned_query
from milepost.core.shapes.base import Shape
from milepost.core.shapes.merged import Groups, MergedLabels
from milepost.core.shapes.separator import FEW_SOURCES, SeparatorLabels, restore_entries, restore_forest
from milepost.core.shapes.separator.climbs import (
    MAX_RECORDS,
    MAX_SHORTCUTS,
    Climbs,
    make_climbs,
    new_climber,
    node_bytes,
)
from milepost.core.shapes.separator.entries import PADDING, WIDTHS, width_for
from milepost.core.shapes.separator.index import Index, Stored, entry_count, label_starts
from milepost.core.shapes.separator.matrix import fill_matrix
from milepost.core.shapes.separator.merging import merge_labels
from milepost.core.shapes.separator.queries import distances
from milepost.core.shapes.tiered import queries

_WAYS = ("up", "down")
_MATRIX_ENTRIES = 2**21  # of the sources' labels, and of the targets', that a matrix holds at once
_SAMPLED_NODES = 256
# Nanoseconds for a pair in a batch, and for each shortcut and each entry that it reads, on a server of today.
_PAIR_COST, _SHORTCUT_COST, _ENTRY_COST = 100, 6, 0.45


class TieredLabels(SeparatorLabels):
    """By direction, `counts` is 0 at a labelled node of the core, and else 1 more than its number of shortcuts."""

    name, label_form = "tiered", "separator"

    def __init__(self, graph: Graph, parts: Stored, counts: Array, records: tuple[Array, ...]) -> None:
        super().__init__(graph, parts)
        self.counts, self.records = counts, records
        self._longest_label = int(parts.depths.max()) + 1
        self._climber = per_thread(partial(new_climber, self._longest_label, queries.CLIMBS))

    @classmethod
    def restore(cls, graph: Graph, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Self:
        forest, sides = restore_forest(graph, settings, arrays), 1 + graph.directed
        counts, labelled = (
            stored(arrays, "counts", INDEX_TYPES[:2], sides, forest.core),
            np.ones(len(forest.depths), bool),
        )
        labelled[: forest.core] = counts[0] == 0
        totals = counts.sum(axis=1, dtype=np.int64) - np.count_nonzero(counts[0])
        sound = np.array_equal(counts[0] == 0, counts[-1] == 0) and counts.max() <= MAX_SHORTCUTS + 1
        require(sound and totals.max() <= MAX_RECORDS, "array counts is out of range")
        starts, size = label_starts(forest.depths, forest.width, labelled), node_bytes(forest.core) + forest.width
        labels = restore_entries(graph, arrays, starts.item(-1), forest.width)
        records = (stored(arrays, _WAYS[side], np.uint8, totals[side] * size + PADDING) for side in range(sides))
        shape = cls(graph, forest._replace(labels=labels, starts=starts), counts, tuple(records))
        branch = np.empty(shape._longest_label, np.int64)
        for climbs in shape.climbs[:sides]:
            require(queries.shortcuts_lead_up(climbs, branch), "a shortcut leads to no ancestor")
        return shape

    def arrays(self) -> dict[str, Array]:
        return super().arrays() | {"counts": self.counts} | dict(zip(_WAYS, self.records, strict=False))

    @cached_property
    def entries(self) -> int:
        """The distances that are stored: those of labels, and the shortcuts' weights."""
        width, core = self.parts.width, self.parts.core
        in_labels = sum(len(label) - PADDING for label in self.parts.labels) // width
        return in_labels + sum(len(records) - PADDING for records in self.records) // (node_bytes(core) + width)

    @cached_property
    def climbs(self) -> tuple[Climbs, Climbs]:
        """Those of the way up and of the way down."""
        width, _, _, depths, labels, starts = self.parts
        assert starts is not None
        sides = zip(np.maximum(self.counts, 1) - 1, labels, self.records, strict=True)
        climbs = [make_climbs(depths, starts, *side, width) for side in sides]
        return climbs[0], climbs[-1]

    @cached_property
    def query_cost(self) -> str:
        nodes = frozen(np.linspace(0, self.parts.core - 1, _SAMPLED_NODES).astype(np.uint32))
        work = [queries.count_work(climbs, self._climber(), nodes) for climbs in self.climbs]
        labels, shortcuts = np.sum(work, axis=0) / len(nodes)
        entries = labels * self.parts.depths[nodes].mean() / 2  # two random nodes share about half their ancestors
        time = (_PAIR_COST + _SHORTCUT_COST * shortcuts + _ENTRY_COST * entries) / 1000
        return f"a climb to stored labels, roughly {float(f'{time:.1g}'):g} µs in a batch"

    @property
    def full_nbytes(self) -> int:
        entries = entry_count(self.parts.depths)
        return len(self.records) * (entries * self._label_width + PADDING) + 6 * len(self.parts.depths)

    def pair_query(self, quick: bool) -> Callable[[int, int], float]:
        return pinned_query(queries.pair_distance, (self._index, *self.climbs, new_climber(self._longest_label, 1)))

    def distances(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        later = np.empty((len(sources), 4), np.uint32)
        count = distances(self._index, sources, targets, self._block(), out, later)
        queries.finish_pairs(self.climbs, self._climber(), later[:count], np.empty(queries.CLIMBS, np.int64), out)

    def matrix(self, sources: Vertices, targets: Vertices, quick: bool, out: Floats) -> None:
        if min(len(sources), len(targets)) < FEW_SOURCES:
            Shape.matrix(self, sources, targets, quick, out)
            return
        step = _MATRIX_ENTRIES // self._longest_label
        for rows in spans(len(sources), step):
            for columns in spans(len(targets), step):
                block = np.ascontiguousarray(out[rows, columns])
                fill_matrix(*self._assembled(sources[rows], targets[columns]), block)
                out[rows, columns] = block

    def merged_labels(self, groups: Groups, inbound: bool) -> MergedLabels:
        vertices, places = np.unique(groups.vertices, return_inverse=True)
        index, *rows = self._assembled(*((vertices[:0], vertices) if inbound else (vertices, vertices[:0])))
        return merge_labels(index, *self._runs, groups._replace(vertices=frozen(rows[inbound][places])), inbound)

    def pack(self, side: int, nodes: Array, starts: Offsets, width: int, entries: Array) -> bool:
        """Write these nodes' labels of one direction to `entries`. Return whether they fit the width."""
        ready = frozen(nodes.astype(np.uint32)), frozen(starts)
        return queries.pack_labels(self.climbs[side], self._climber(), *ready, width, entries)

    @cached_property
    def _label_width(self) -> int:
        """A climb may lead to entries that are too long for the stored width."""
        if self.parts.width == WIDTHS[-1]:
            return self.parts.width
        longest = np.empty((len(self.records), len(self.parts.depths)))
        for climbs, by_node in zip(self.climbs, longest, strict=False):
            queries.longest_entries(climbs, by_node)
        return max(width_for(longest.max(), integral=True), self.parts.width)

    def _tiers(self) -> Any:
        return self.climbs, self._climber()

    def _packed_labels(self, rows: Array) -> tuple[Offsets, tuple[Array, ...]]:
        sides = [self._packed(side, rows, self._label_width) for side in range(len(self.records))]
        return sides[0][0], tuple(entries for _, entries in sides)

    def _packed(self, side: int, rows: Array, width: int) -> tuple[Offsets, Array]:
        nodes = self._index.places["node"][rows]
        starts = label_starts(self.parts.depths[nodes], width)
        entries = np.zeros(starts[-1] + PADDING, np.uint8)
        self.pack(side, nodes, starts, width, entries)
        return starts[:-1], frozen(entries)

    def _assembled(self, sources: Vertices, targets: Vertices) -> tuple[Index, Vertices, Vertices]:
        """An index with the whole labels of these vertices alone, and their rows in it. Their trees' rows follow."""
        index, count, width = self._index, len(sources) + len(targets), WIDTHS[-1]
        rows = [np.concatenate([ends, index.tree_rows[ends]]) for ends in (sources, targets)]
        places, entries = index.places[np.concatenate(rows)], []
        own = np.r_[: len(sources), 2 * len(sources) : len(sources) + count].astype(np.int32)
        tree_rows = np.arange(2 * count, dtype=np.int32)
        for side, (ends, first) in enumerate(((sources, 0), (targets, 2 * len(sources)))):
            hanging = first + np.flatnonzero(index.tree_rows[ends] != ends)
            tree_rows[hanging] += len(ends)
            needed = np.concatenate([np.arange(first, first + len(ends)), tree_rows[hanging]])
            places["start"][needed], packed = self._packed(side, rows[side][needed - first], width)
            entries.append(packed)
        small = Index(frozen(places), frozen(tree_rows), index.depths, index.minima, entries[0], entries[1], width)
        return small, frozen(own[: len(sources)]), frozen(own[len(sources) :])
