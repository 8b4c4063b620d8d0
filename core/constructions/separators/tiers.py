"""Choosing the nodes that store a label within a budget, and storing the shortcuts of the others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from milepost.core.constructions.separators.labeling import Earlier, fill_labels
from milepost.core.constructions.separators.shortcuts import Shortcuts, longest_label
from milepost.core.constructions.separators.tree import NodeTree, follow, new_branch, runs_of
from milepost.core.graph import Graph
from milepost.core.kernels.arrays import Array, Floats, Vertices, distinct, frozen, index_type, offsets_of
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import run_tasks
from milepost.core.shapes.separator.climbs import MAX_RECORDS, MAX_SHORTCUTS, node_bytes
from milepost.core.shapes.separator.entries import PADDING, append_entry, longest_entry
from milepost.core.shapes.separator.index import Stored, label_starts
from milepost.core.shapes.tiered import TieredLabels

_UPPER_SHARE = 0.25  # of the room that a long list of vertices leaves to the upper nodes, on which all others depend


def anchor_nodes(tree: NodeTree, vertices: Vertices) -> Vertices:
    """The distinct nodes of the core whose labels serve these vertices, in their order."""
    nodes = tree.nodes[0, vertices]
    roots = tree.core + np.flatnonzero(tree.depths[tree.core :] == 0)
    hanging = nodes >= tree.core
    own_roots = roots[roots.searchsorted(tree.nodes[1, vertices[hanging]], side="right") - 1]
    nodes[hanging] = tree.nodes[0, tree.vertices[own_roots]]
    return distinct(nodes)


@dataclass(frozen=True)
class Tiers:
    """All that tiered labels are made from. `weights` are those of the pruned shortcuts, of which a node keeps `kept`.

    The `required` nodes store their labels in any case. The `wanted` ones come next, and then `order`.
    """

    graph: Graph
    tree: NodeTree
    shortcuts: Shortcuts
    weights: Floats
    kept: Array
    order: Vertices
    required: Vertices
    wanted: Vertices

    @cached_property
    def fewest(self) -> Array:
        """By node, whether it is labelled however small the budget."""
        labelled = self.kept.max(axis=0) > MAX_SHORTCUTS
        labelled[self.required] = labelled[self.tree.core :] = True
        return labelled

    def most_within(self, width: int, room: int) -> Array:
        """By node, whether it is labelled when that may take `room` bytes more than `fewest` do."""
        labelled, order, core = self.fewest.copy(), self.order, self.tree.core
        costs = len(self.kept) * width * (self.tree.depths[:core].astype(np.int32) + 1)
        costs -= (node_bytes(core) + width) * self.kept[:, :core].sum(axis=0, dtype=np.int32)
        costs[labelled[:core]] = 0
        stages = [(order, int(room * _UPPER_SHARE)), (self.wanted, room)] if len(self.wanted) else []
        spent = 0
        for nodes, limit in [*stages, (order, room)]:
            totals = spent + costs[nodes].cumsum(dtype=np.int64)
            if len(fitting := np.flatnonzero(totals <= limit)):
                taken, spent = nodes[: fitting[-1] + 1], totals.item(fitting[-1])
                labelled[taken], costs[taken] = True, 0
        return labelled

    def outline(self, labelled: Array, width: int) -> TieredLabels:
        """The shape with arrays of the right sizes that take no memory, to learn the size of its file."""
        entries = width * (int((self.tree.depths * labelled).sum(dtype=np.int64)) + int(np.count_nonzero(labelled)))
        labels = (np.broadcast_to(np.uint8(0), entries + PADDING),) * len(self.kept)
        records = tuple(np.broadcast_to(np.uint8(0), size) for size in self._record_bytes(labelled, width))
        counts = np.broadcast_to(self._count_type.type(0), (len(self.kept), self.tree.core))
        return TieredLabels(self.graph, self._stored(width, labels, None), counts, records)

    def made(
        self, labelled: Array, width: int, threads: int, advance: Callable[[int], None], earlier: list[Earlier] | None
    ) -> TieredLabels | None:
        """The shape, or None if a distance is too long for the width."""
        tree, starts = self.tree, label_starts(self.tree.depths, width, labelled)
        upper = upper_nodes(tree, labelled)
        lone = np.flatnonzero(labelled & ~upper)
        upper_starts = starts.copy() if len(lone) else starts
        upper_starts[lone] = -1 - lone
        labels = [np.empty(starts[-1] + PADDING, np.uint8) for _ in self.kept]
        for side, entries in enumerate(labels):
            upward = self.shortcuts, self.weights[side], upper_starts
            if not fill_labels(tree, *upward, width, entries, threads, advance, earlier[side] if earlier else None):
                return None
        shape = self._with_shortcuts(upper, self._stored(width, tuple(map(frozen, labels)), upper_starts), threads)
        if shape is None or len(lone) == 0:
            return shape
        if not all(shape.pack(side, lone, starts[lone], width, entries) for side, entries in enumerate(labels)):
            return None
        return self._with_shortcuts(labelled, shape.parts._replace(starts=starts), threads)

    @cached_property
    def _count_type(self) -> np.dtype:
        return index_type(int(self.kept.max()) + 2)

    def _record_bytes(self, labelled: Array, width: int) -> list[int]:
        totals = (self.kept * ~labelled).sum(axis=1, dtype=np.int64)
        return (totals * (node_bytes(self.tree.core) + width) + PADDING).tolist()

    def _stored(self, width: int, labels: tuple[Array, ...], starts: Array | None) -> Stored:
        return Stored(width, self.tree.core, self.tree.vertices, self.tree.depths, labels, starts)

    def _with_shortcuts(self, labelled: Array, parts: Stored, threads: int) -> TieredLabels | None:
        tree, width, runs = self.tree, parts.width, runs_of(self.tree)[0]
        end_bytes, unlabelled = node_bytes(tree.core), frozen(~labelled)
        stored = self.kept * unlabelled
        firsts = [offsets_of(np.add.reduceat(row, [run.start for run in runs], dtype=np.int64)) for row in stored]
        assert max(row[-1] for row in firsts) <= MAX_RECORDS
        records = [np.zeros(row[-1] * (end_bytes + width) + PADDING, np.uint8) for row in firsts]
        longest_branch = longest_label(tree)

        def pack(task: tuple[int, int]) -> float:
            side, number = task
            first, end = firsts[side][number : number + 2] * (end_bytes + width)
            own = np.empty(end - first + PADDING, np.uint8)  # a record is written as whole words, which pass its end
            nodes = (runs[number].start + np.flatnonzero(unlabelled[runs[number]])).astype(np.int32)
            branch = new_branch(longest_branch)
            longest = _pack(tree, self.shortcuts, self.weights[side], nodes, branch, end_bytes, width, own)
            records[side][first:end] = own[: end - first]
            return longest

        if max(run_tasks(pack, product(range(len(stored)), range(len(runs))), threads)) > longest_entry(width):
            return None
        counts = stored[:, : tree.core] + unlabelled[: tree.core]
        return TieredLabels(self.graph, parts, frozen(counts.astype(self._count_type)), tuple(map(frozen, records)))


def upper_nodes(tree: NodeTree, labelled: Array) -> Array:
    """By node, whether it is labelled and all its ancestors are."""
    upper = np.zeros_like(labelled)
    _mark_upper(tree.ends, frozen(labelled), upper)
    return upper


@lean_kernel
def _mark_upper(ends: Vertices, labelled: Array, upper: Array) -> None:
    covered = 0  # the nodes before this one lie below an unlabelled node
    for node in range(np.uint64(len(ends))):
        covered = max(covered, 0 if labelled[node] else ends[node])
        upper[node] = covered <= node


@lean_kernel
def _pack(
    tree: NodeTree,
    shortcuts: Shortcuts,
    weights: Floats,
    nodes: Vertices,
    branch: Vertices,
    end_bytes: int,
    width: int,
    records: Array,
) -> float:
    """Write a record for each shortcut that these nodes keep, and return the largest weight."""
    record, longest = 0, 0.0
    for node in nodes:
        follow(tree, node, branch)
        for step in range(shortcuts.bounds[node + 1] - shortcuts.bounds[node]):
            shortcut = np.uint64(shortcuts.bounds[node + 1] - 1 - step)
            if weights[shortcut] < np.inf:
                append_entry(branch[shortcuts.depths[shortcut]], records, record, end_bytes)
                append_entry(weights[shortcut], records, record + end_bytes, width)
                record, longest = record + end_bytes + width, max(longest, weights[shortcut])
    return longest
