import numpy as np
import pytest

import milepost
from tests.reference import Sample, random_sample

CYCLE = Sample(300, list(range(300)), [*range(1, 300), 0], None)
SAMPLES = [CYCLE, random_sample(0, 300, None, "tenths"), random_sample(0, 300, 1.5, "wide floats")]


def build(sample, **options):
    return milepost.build(milepost.Graph.from_edges(*sample.edges), scheme="frt-ramsey", **options)


@pytest.mark.parametrize("sample", SAMPLES, ids=["cycle", "grid", "wide"])
@pytest.mark.parametrize("k", [1, 3])
def test_every_pair_is_within_the_stretch_of_the_paper(sample, k):
    oracle = build(sample, k=k)
    found = oracle.matrix(range(300), range(300), "quick")
    assert oracle.guarantee == ((1, 300, 18.5 * k),)
    assert (found * (1 + 1e-9) >= sample.truth).all() and (found <= 18.5 * k * sample.truth).all()


@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_mean_size_is_within_its_bound(k):
    entries = [build(SAMPLES[1], k=k, seed=seed).info()["entries"] for seed in range(8)]
    assert 300 < np.mean(entries) <= 300 ** (1 + 0.64 / k)


def test_a_stretch_picks_the_largest_k_within_it():
    assert build(CYCLE, stretch=60).guarantee[0].stretch == 55.5
    with pytest.raises(milepost.InputError, match=r"no stretch below 18\.5"):
        build(CYCLE, stretch=18)


def test_a_saved_oracle_gives_the_same_answers_and_a_small_limit_is_refused(tmp_path):
    oracle = build(SAMPLES[1], k=2)
    oracle.save(tmp_path / "trees.msgpack")
    assert milepost.verify(milepost.load(tmp_path / "trees.msgpack"), sources=4).ok
    with pytest.raises(milepost.TooLargeError, match="--max-size"):
        build(SAMPLES[1], k=1, max_size="40kB")
