"""Separator labels within a budget: all of them if they fit, and else as many as do."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milepost.core.building.job import HEADER_BYTES, Built, Job
from milepost.core.building.ranking import Ranking
from milepost.core.constructions.separators.building import Topology
from milepost.core.constructions.separators.labeling import Earlier, fill_labels
from milepost.core.constructions.separators.pruning import prune
from milepost.core.constructions.separators.shortcuts import eliminate
from milepost.core.constructions.separators.tiers import Tiers, anchor_nodes, upper_nodes
from milepost.core.errors import TooLargeError
from milepost.core.guarantee import uniform
from milepost.core.kernels.arrays import Array, Floats, frozen
from milepost.core.shapes.base import Shape
from milepost.core.shapes.separator import SeparatorLabels
from milepost.core.shapes.separator.entries import PADDING, WIDTHS, width_for
from milepost.core.shapes.separator.index import Stored, entry_count, label_starts
from milepost.core.shapes.tiered import TieredLabels
from milepost.core.sizes import format_size

_PROBED_NODES = 256


class Labelled(NamedTuple):
    """A shape, and the weights of the shortcuts that it was made from."""

    shape: SeparatorLabels
    weights: Floats

    def earlier(self, topology: Topology, width: int, sides: int) -> list[Earlier] | None:
        """What new labels of this width can copy."""
        parts = self.shape.parts
        if (parts.width, len(parts.labels)) != (width, sides):
            return None
        if parts.starts is None:
            starts = label_starts(parts.depths, width)
        else:
            starts = np.where(upper_nodes(topology.tree, parts.starts[:-1] >= 0), parts.starts[:-1], -1)
        return [Earlier(weights, starts, entries) for weights, entries in zip(self.weights, parts.labels, strict=True)]


def shortcut_weights(job: Job, topology: Topology) -> Floats:
    advance = job.stage("Adding shortcuts", len(topology.tree.depths))
    return eliminate(job.graph, topology.tree, topology.shortcuts, job.threads, advance)


def fit_labels(
    job: Job, topology: Topology, weights: Floats, full: Callable[[Shape], Built], before: Labelled | None = None
) -> tuple[Built, Floats]:
    """Full labels, as `full` describes them, or else tiered ones; and the weights that they were made from."""
    if built := full_labels(job, topology, weights, full, before):
        return built, weights
    try:
        return _tiered_labels(job, topology, weights, before)
    except TooLargeError:
        raise too_large(job, topology, weights) from None


def too_large(job: Job, topology: Topology, weights: Floats) -> TooLargeError:
    """The refusal of full labels. Their longest entry is about as long as the longest shortcut."""
    width = width_for(weights.max(initial=0, where=weights < np.inf), job.graph.integral)
    depths, ranks = topology.tree.depths, 4 * job.graph.vertex_count
    needed = job.overhead + len(weights) * entry_count(depths) * width + 6 * len(depths) + ranks + HEADER_BYTES
    return TooLargeError(f"it needs about {format_size(needed)}", needed)


def full_labels(
    job: Job,
    topology: Topology,
    weights: Floats,
    built: Callable[[Shape], Built],
    before: Labelled | None = None,
) -> Built | None:
    """Every node's label in the narrowest width, if that fits. One too narrow mostly fails among the first nodes."""
    tree, entries = topology.tree, entry_count(topology.tree.depths)
    # No way through a deeper ancestor can beat a node's last shortcut, so that is one of its entries.
    ends = np.unique(topology.shortcuts.bounds[:_PROBED_NODES])
    some = weights[:, ends[1:] - 1]
    for width in WIDTHS[WIDTHS.index(width_for(some.max(initial=0, where=some < np.inf), job.graph.integral)) :]:
        if len(weights) * entries * width > job.budget:
            break
        job.check_fits(len(weights) * entries * width)
        labels = [np.empty(entries * width + PADDING, np.uint8) for _ in weights]
        parts = Stored(width, tree.core, tree.vertices, tree.depths, tuple(map(frozen, labels)))
        starts, earlier = label_starts(tree.depths, width), before and before.earlier(topology, width, len(weights))
        advance = job.stage("Labeling", len(weights) * len(tree.depths))
        for side, label in enumerate(labels):
            upward = topology.shortcuts, weights[side], starts
            if not fill_labels(tree, *upward, width, label, job.threads, advance, earlier[side] if earlier else None):
                break
        else:
            result = built(SeparatorLabels(job.graph, parts))
            return result if job.file_size(result) <= job.max_size else None
    return None


def _tiered_labels(job: Job, topology: Topology, weights: Floats, before: Labelled | None) -> tuple[Built, Floats]:
    tree, graph, listed, ranking = topology.tree, job.graph, job.ranking.listed, dissection_ranking(job, topology)
    exact_top = min(job.exact_top, graph.vertex_count)
    pruned, kept, longest = prune(tree, topology.shortcuts, weights, job.threads)
    required, wanted = anchor_nodes(tree, ranking.order[:exact_top]), anchor_nodes(tree, listed[exact_top:])
    tiers = Tiers(graph, tree, topology.shortcuts, pruned, kept, topology.by_subtree, required, wanted)
    options = {"k": 1, "exact_top": exact_top, "seed": job.seed}

    def built(shape: TieredLabels) -> Built:
        return Built("exact", shape, uniform(graph.vertex_count, 1), options, ranked=True, ranking=ranking)

    def excess(labelled: Array, width: int) -> int:
        return job.file_size(built(tiers.outline(labelled, width))) - job.max_size

    def made(labelled: Array, width: int) -> TieredLabels | None:
        job.check_fits(min(tiers.outline(labelled, width).nbytes, job.budget))
        advance = job.stage("Labeling", len(weights) * len(tree.depths))
        return tiers.made(labelled, width, job.threads, advance, before and before.earlier(topology, width, len(kept)))

    widths, shape = WIDTHS[WIDTHS.index(width_for(longest, graph.integral)) :], None
    for width in widths:
        room = -excess(tiers.fewest, width)
        while room > 0 and (over := excess(labelled := tiers.most_within(width, room), width)) > 0:
            room -= over  # the header and the arrays' alignment grow a little too
        if room <= 0 or (shape := made(labelled, width)):
            break
    shape = shape or next(filter(None, (made(tiers.fewest, width) for width in widths)))
    result = job.checked(built(shape))
    return replace(result, notes=_notes(job, tiers, shape)), pruned


def dissection_ranking(job: Job, topology: Topology) -> Ranking:
    """After the listed vertices come those of the core, from the top of the dissection down, and then the others."""
    if job.ranking.default:
        return job.ranking
    tree = topology.tree
    hanging = tree.vertices[tree.core :][tree.depths[tree.core :] > 0]
    default = np.concatenate([tree.vertices[topology.by_subtree], hanging])
    return Ranking(job.graph, job.ranking.listed, job.threads, (default, "by place in the dissection"))


def _notes(job: Job, tiers: Tiers, shape: TieredLabels) -> tuple[str, ...]:
    labelled, listed = shape.counts[0] == 0, anchor_nodes(tiers.tree, job.ranking.listed)
    notes = [
        f"Full labels do not fit in {format_size(job.max_size)}, so {np.count_nonzero(labelled):,} of "
        f"{len(labelled):,} nodes store theirs and the others climb to those. Every answer is still exact."
    ]
    if len(listed):
        notes.append(
            f"The listed vertices have {len(listed):,} labels, of which {labelled[listed].sum():,} are stored."
        )
    return tuple(notes)
