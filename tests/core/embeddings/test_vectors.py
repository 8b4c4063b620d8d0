import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import milepost
from milepost.core.embeddings import certificates, matousek
from tests.embedded import all_pairs, between_vectors, embed, pair_bounds, ratios
from tests.reference import Sample, random_sample

GRID = random_sample(0, 400, None, "hundreds")
EXPANDER = random_sample(0, 300, 2, "unweighted")
STAR = Sample(300, [0] * 299, list(range(1, 300)), None)
GRAPHS = pytest.mark.parametrize("sample", [GRID, EXPANDER, STAR], ids=["grid", "expander", "star"])


def shuffled(n):
    return np.random.default_rng(5).permutation(n)


def test_frechet_coordinates_are_the_distances_to_each_vertex():
    sample = random_sample(0, 90, 1, "millions")
    embedding, joined = embed(sample, "frechet"), sample.truth < np.inf
    assert np.array_equal(embedding.vectors[joined], sample.truth[joined])
    assert np.array_equal(all_pairs(embedding), sample.truth)
    assert between_vectors(embedding)[~joined].min() >= sample.truth[joined].max()


def test_a_light_edge_far_from_a_set_is_not_expanded_by_rounding():
    sample = Sample(3, [0, 1], [1, 2], [2.0**30, 0.6 * 2.0**-22])
    assert embed(sample, "frechet").distance(1, 2) == sample.weights[1]


@GRAPHS
@pytest.mark.parametrize("k", [2, 4])
def test_matousek_serves_every_pair_with_fewer_coordinates_than_the_proof_needs(sample, k):
    embedding = embed(sample, "matousek", k=k)
    ratio = ratios(embedding, sample)
    assert embedding.scale == 2 * k - 1 and np.nanmin(ratio) >= 1 and np.nanmax(ratio) <= 2 * k - 1
    assert embedding.vectors.shape[1] < 24 * k * sample.n ** (1 / k) * math.log(sample.n) / 4


def test_matousek_on_a_graph_too_large_to_check_takes_the_full_count(monkeypatch):
    monkeypatch.setattr(matousek, "MAX_CHECKED_VERTICES", 10)
    sample = random_sample(0, 60, 2, "hundreds")
    embedding, capped = embed(sample, "matousek", k=2), embed(sample, "matousek", k=2, dimensions=9)
    assert embedding.vectors.shape[1] == 2 * math.ceil(24 * 60**0.5 * math.log(60))
    assert embedding.holds == "with high probability" and np.nanmin(ratios(embedding, sample)) >= 1
    assert capped.vectors.shape[1] == 9 and "no longer proven" in capped.guarantee


@GRAPHS
@pytest.mark.parametrize("norm", [1, 2])
def test_bourgain_keeps_every_pair_within_a_logarithm_even_unchecked(sample, norm, monkeypatch):
    monkeypatch.setattr(certificates, "MAX_CHECKED_VERTICES", 10)
    bits = math.ceil(math.log2(sample.n))
    for seed in range(2):
        embedding = embed(sample, "bourgain", norm=norm, seed=seed)
        assert embedding.vectors.shape[1] == bits * (bits + 4) and (embedding.bounds == 24 * bits).all()
        assert embedding.holds == "in expectation"
        assert np.nanmin(ratios(embedding, sample)) >= 1 / (24 * bits)


@GRAPHS
@pytest.mark.parametrize("method", ["prioritized", "prioritized-dimension"])
@pytest.mark.parametrize("norm", [1, 2])
def test_prioritized_vectors_keep_each_rank_within_its_bound_even_unchecked(sample, method, norm, monkeypatch):
    monkeypatch.setattr(certificates, "MAX_CHECKED_VERTICES", 10)
    embedding = embed(sample, method, priority=shuffled(sample.n), norm=norm)
    assert not (ratios(embedding, sample) * pair_bounds(embedding) < 1).any()
    assert embedding.bounds[shuffled(sample.n)[:2]].max() < 14


def test_bourgain_needs_its_sparse_sets_for_a_path_and_its_dense_ones_for_a_star(monkeypatch):
    """No one density keeps both within the bound: 1/16 loses the path's length, and 1/32 misses some leaves."""
    monkeypatch.setattr(certificates, "MAX_CHECKED_VERTICES", 10)
    others, bound = np.arange(1, 4096), 24 * 12
    path, star = (
        milepost.embed(milepost.Graph.from_edges(ends, others), "bourgain", norm=1) for ends in (others - 1, 0 * others)
    )
    assert (cdist(path.vectors[:64], path.vectors[-64:], "cityblock") * bound >= 4095).all()
    assert len(np.unique(star.vectors, axis=0)) == 4096


@pytest.mark.parametrize(
    ("method", "ends", "exponent"), [("prioritized", [2, 4, 16, 256], 1.25), ("prioritized-dimension", [4, 16], 2)]
)
def test_the_distance_to_a_group_alone_serves_a_vertex_that_is_as_far_from_all_of_it(method, ends, exponent):
    """Lemma 2's first case. Two leaves of a star differ only in the few sets that hold one of them."""
    found = all_pairs(embed(STAR, method, priority=range(1, 300), norm=1))[1:, 1:]
    shares = np.arange(1.0, len(ends) + 2) ** -exponent
    for start, end, share in zip([0, *ends], ends, shares / shares.sum(), strict=False):
        assert found[start:end, end:].min() >= 2 * share / 2


@pytest.mark.parametrize("sample", [GRID, EXPANDER], ids=["grid", "expander"])
@pytest.mark.parametrize("reduce", [False, True])
def test_top_ranks_beat_bottom_ranks(sample, reduce):
    priority = shuffled(sample.n)
    priority = priority[np.argsort(np.isinf(sample.truth[priority]).sum(axis=1), kind="stable")]
    distortion = 1 / ratios(embed(sample, "prioritized", priority=priority, reduce=reduce), sample)
    top, bottom = distortion[priority[:2]], distortion[np.ix_(priority[-100:], priority[-100:])]
    assert np.nanmean(top) < 0.9 * np.nanmean(bottom)
    assert np.nanmax(top) < 0.5 * np.nanmax(bottom)


@pytest.mark.parametrize("norm", [1, 1.5, 2])
def test_the_projection_is_short_and_costs_a_constant_factor(norm):
    long = embed(GRID, "prioritized", priority=shuffled(400))
    short = embed(GRID, "prioritized", priority=shuffled(400), norm=norm, reduce=True)
    change = ratios(short, GRID) / ratios(long, GRID)
    assert short.vectors.shape[1] == 8 * 9 < long.vectors.shape[1]
    assert np.nanmin(change) > 0.5 and np.nanmax(change) < 1.5 and np.nanmax(ratios(short, GRID)) <= 1


@pytest.mark.parametrize("seed", range(6))
def test_a_projection_to_one_dimension_still_expands_nothing(seed):
    embedding = embed(EXPANDER, "prioritized", reduce=True, dimensions=1, seed=seed)
    assert np.nanmax(ratios(embedding, EXPANDER)) <= 1


@GRAPHS
def test_a_vector_is_zero_past_the_fourth_power_of_the_logarithm_of_its_rank(sample):
    vectors = embed(sample, "prioritized-dimension", priority=shuffled(sample.n)).vectors[shuffled(sample.n)]
    used = np.where(vectors != 0, np.arange(1, vectors.shape[1] + 1), 0).max(axis=1)
    assert (used <= 4 + np.log2(np.arange(2, sample.n + 2)) ** 4).all()
    assert used[:4].max() <= 5 < used[4:16].max() <= 18 < used[16:].max()


@pytest.mark.parametrize("method", [name for name, method in milepost.METHODS.items() if method.kind == "vectors"])
def test_a_cap_loses_the_proof_only_if_it_shortens_the_vectors(method):
    whole, roomy, capped = (embed(EXPANDER, method, dimensions=cap) for cap in (None, 10**6, 10))
    assert np.array_equal(whole.vectors, roomy.vectors) and roomy.guarantee == whole.guarantee
    assert "no longer proven" in capped.guarantee and "no longer proven" not in whole.guarantee
    assert capped.vectors.shape == (300, 10) and np.isnan(capped.bounds).all()
    assert capped.vectors.std(axis=0).all()


def test_vectors_that_grow_until_they_serve_are_refused_with_their_final_size():
    with pytest.raises(milepost.TooLargeError) as refusal:
        embed(GRID, "matousek", max_size=1000)
    assert embed(GRID, "matousek", max_size=refusal.value.needed).vectors.nbytes == refusal.value.needed
