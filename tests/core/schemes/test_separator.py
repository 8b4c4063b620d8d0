import numpy as np
import pytest

import milepost
from tests import separable
from tests.separable import build_with_separators, graph_of

# Each family with the s that separates any weights on it.
FAMILIES = {
    "path": (lambda: separable.grid(70_000), 1),
    "tree": (lambda: separable.random_tree(20_000), 1),
    "ladder": (lambda: separable.grid(3, 7000), 3),
    "wheel": (lambda: separable.wheel(10_000), 3),
    "3-tree": (lambda: separable.k_tree(10_000, 3), 4),
    "grid": (lambda: separable.grid(20, 500), 20),
}


def levels(count):
    """For each rank, the theorem's count of separators: 2^i + 1 in each phase i up to the rank's own."""
    phases = np.ceil(np.log2(np.log2(np.maximum(np.arange(1, count + 1), 2))))
    return 2 ** (phases + 1) + phases


def sizes_by_rank(graph, ranking):
    return milepost.build(graph, ranking.tolist(), scheme="separator").label_sizes(ranking)


@pytest.mark.parametrize("order", ["scattered", "side by side"])
@pytest.mark.parametrize("family", FAMILIES)
def test_rank_j_has_at_most_s_entries_for_each_of_the_theorems_levels(family, order):
    edges, s = FAMILIES[family]
    graph = graph_of(edges())
    ranking = np.arange(graph.vertex_count)[::-1]
    if order == "scattered":
        ranking = np.random.default_rng(0).permutation(ranking)
    assert (sizes_by_rank(graph, ranking) <= s * levels(len(ranking))).all()


def test_labels_that_ignore_the_ranking_break_that_bound():
    graph = graph_of(separable.grid(3, 7000))
    assert build_with_separators(graph).label_sizes([20_999])[0] > 3 * levels(1)[0]


def test_a_top_rank_deep_in_a_hanging_tree_has_a_short_label():
    core = separable.grid(3, 3000)
    tails = [
        np.concatenate([[[anchor, first]], separable.grid(500) + first])
        for anchor, first in zip(range(0, 9000, 300), range(9000, 24_000, 500), strict=True)
    ]
    ranking = np.random.default_rng(0).permutation(np.arange(9000, 24_000))
    sizes = sizes_by_rank(graph_of(np.concatenate([core, *tails])), ranking)
    assert (sizes <= (3 + 1) * levels(len(ranking)) + 1).all()  # the anchor's label, the tree's, and the way between
    assert sizes[0] <= 5


def test_the_file_keeps_the_ranking_and_does_not_depend_on_threads():
    graph = graph_of(separable.grid(100, 100))
    one, three = (milepost.build(graph, [77, 5], scheme="separator", threads=threads) for threads in (1, 3))
    assert one.ranking(2) == [77, 5]
    assert one.fingerprint == three.fingerprint
