import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree

import milepost
from milepost.core.embeddings.single_tree import alpha
from tests.embedded import embed, ratios
from tests.reference import Sample, random_sample


@given(st.integers(2, 20_000), st.floats(0.001, 1))
def test_alpha_never_falls_and_its_inverses_add_up_to_one(count, epsilon):
    values = alpha(count, epsilon)
    assert values[0] == 1 + epsilon and (np.diff(values) >= -1e-12).all()
    assert (1 / values).sum() == pytest.approx(1)


def test_the_tree_is_the_minimum_spanning_tree_under_prioritized_weights():
    sample, priority = random_sample(0, 80, 4, "hundreds"), np.random.default_rng(0).permutation(80)
    embedding = embed(sample, "tree", priority=priority)
    factors = alpha(80, 0.25)[np.argsort(priority)]
    weights = np.minimum.outer(factors, factors) * sample.truth
    parents, lengths = embedding.tree
    children = np.flatnonzero(parents >= 0)
    assert len(parents) == 80 and parents[priority[0]] == -1
    assert np.array_equal(lengths[children], sample.truth[children, parents[children]])
    assert weights[children, parents[children]].sum() == pytest.approx(minimum_spanning_tree(weights).sum())
    assert embedding.bounds[priority].tolist() == [1.5, *(2 * factors[priority[1:]])]


@pytest.mark.parametrize("method", [name for name, method in milepost.METHODS.items() if method.kind == "tree"])
@pytest.mark.parametrize("target", [(2, 3, 4), (11,) * 12, (9, 9, 11, 11, 11, 14, 14, 14, 15, 15, 19, 19, 19, 19, 23)])
def test_the_cycle_forces_more_than_any_function_whose_inverses_pass_one(method, target):
    """Elkin, Filtser, Neiman, Theorems 2 and 3: rank j needs the n/(α(j) + 1) edges on either side of it."""
    n, target = 240, np.array(target)
    reach = n // (target + 1)
    assert (1 / target).sum() > 1 and 2 * reach.sum() > n
    priority = (2 * reach.cumsum() - reach)[2 * (reach.cumsum() - reach) < n] % n
    target = target[: len(priority)]
    cycle = Sample(n, list(range(n)), [*range(1, n), 0], None)
    options = {"priority": priority} if "priority" in milepost.METHODS[method].options else {}
    embedding = embed(cycle, method, **options)
    worst = np.nanmax(ratios(embedding, cycle)[priority], axis=1)
    steiner_nodes = len(embedding.tree.parents) > n
    assert (worst >= (target / 8 if steiner_nodes else target)).any()
    assert method != "tree" or (worst[0] <= 1.5 and (worst <= 2 * alpha(n, 0.25)[: len(target)]).all())
