"""Every scheme in the registry, on every pair of random small graphs, against SciPy's Dijkstra."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.core.guarantee import uniform
from milepost.core.schemes import thorup_zwick
from milepost.labels import decode_label, decoded_distance
from tests.reference import random_sample, samples

OPTIONS = {"k": st.integers(1, 6), "exact_top": st.integers(0, 3)}
OPTIONS |= {"epsilon": st.sampled_from([None, 0.05, 0.5, 1]), "tradeoff": st.integers(1, 5)}
CASES = [(name, False) for name in milepost.SCHEMES]
CASES += [(name, True) for name, scheme in milepost.SCHEMES.items() if scheme.directed]


def declared_stretch(oracle, n):
    """The stretch that the oracle declares for each pair of names."""
    ranks = np.array([oracle.rank(v) or 1 for v in range(n)])
    by_rank = np.array([b.stretch for b in oracle.guarantee for _ in range(b.first_rank, b.last_rank + 1)], float)
    return by_rank[np.minimum.outer(ranks, ranks) - 1].ravel()


def check_answers(oracle, sample, mode):
    n, truth, slack = sample.n, sample.truth.ravel(), 1 + sample.tolerance
    sources, targets = np.divmod(np.arange(n * n), n)
    distance, lower, stretch, exact = answers = oracle.estimates(sources, targets, mode)
    joined = np.isfinite(truth)
    assert (np.isfinite(distance) == joined).all()
    assert (distance * slack >= truth).all()
    proven, declared = ~np.isnan(stretch), np.ones(n * n) if mode == "exact" else declared_stretch(oracle, n)
    assert (distance <= stretch * truth * slack)[proven].all()
    assert ((stretch <= declared) | np.isnan(declared)).all()
    assert (lower <= truth * slack).all()
    assert (lower * (1 + 1e-15) >= distance / stretch)[proven].all()
    assert (distance[exact] <= truth[exact] * slack).all()
    assert exact[~joined | (sources == targets)].all()
    assert np.array_equal(oracle.distances(sources, targets, mode), distance)
    square, table = distance.reshape(n, n), np.array(answers)
    if mode == "exact":
        assert np.allclose(oracle.matrix(range(n), range(n), mode), square, rtol=sample.tolerance, atol=0)
    else:
        assert np.array_equal(oracle.matrix(range(n), range(n), mode), square)
        assert sample.directed or np.array_equal(square, square.T)
    for pair in np.random.default_rng(n).permutation(n * n)[:40].tolist():
        source, target = divmod(pair, n)
        assert oracle.distance(source, target, mode) == distance[pair]
        assert np.array_equal(np.array(oracle.estimate(source, target, mode), float), table[:, pair], True)
        if mode != "exact" and not milepost.SCHEMES[oracle.scheme].paths:
            continue
        path = oracle.path(source, target, mode)
        assert (path is not None) == joined[pair]
        if path is not None:
            assert (path[0], path[-1]) == (source, target)
            assert sample.length(path) <= distance[pair] * slack


@pytest.mark.parametrize(("scheme", "directed"), CASES)
@given(data=st.data())
def test_every_pair_keeps_its_guarantee(scheme, directed, data):
    sample = data.draw(samples(directed=directed))
    entry = milepost.SCHEMES[scheme]
    usable, sample = entry.options, sample if entry.weighted else replace(sample, weights=None)
    options = {name: data.draw(values) for name, values in OPTIONS.items() if name in usable and scheme != "exact"}
    if "priority" in usable:
        options["priority"] = data.draw(st.lists(st.integers(0, sample.n - 1), min_size=entry.listed, unique=True))
    if "k" in options:
        options["k"] = max(options["k"], entry.least_k)
    graph = milepost.Graph.from_edges(*sample.edges)
    oracle = milepost.build(graph, scheme=scheme, seed=data.draw(st.integers(0, 99)), **options)
    for mode in ("best", "quick", "exact"):
        check_answers(oracle, sample, mode)
    some = range(min(sample.n, 10) if entry.labels else 0)
    labels = [decode_label(oracle.label(v)) for v in some]
    for source, target in itertools.product(some, some):
        assert decoded_distance(labels[source], labels[target]) == oracle.distance(source, target)


@pytest.mark.parametrize("weights", ["unweighted", "ties and zeros", "millions", "tenths", "wide floats"])
@pytest.mark.parametrize(("density", "k"), [(None, 3), (1.3, 2), (2, 5)])
def test_guarantees_hold_where_bunches_are_a_small_part_of_the_graph(weights, density, k):
    sample = random_sample(k, 220, density, weights)
    oracle = milepost.build(milepost.Graph.from_edges(*sample.edges), k=k)
    for mode in ("best", "quick", "exact"):
        check_answers(oracle, sample, mode)


def test_the_suite_catches_a_scheme_that_claims_too_much(monkeypatch):
    honest = thorup_zwick.build
    monkeypatch.setattr(thorup_zwick, "build", lambda job: replace(honest(job), guarantee=uniform(100, 1.01)))
    sample = random_sample(0, 100, 2, "hundreds")
    with pytest.raises(AssertionError):
        check_answers(milepost.build(milepost.Graph.from_edges(*sample.edges), scheme="thorup-zwick"), sample, "best")
