"""The shared suite's graphs are so small that every separator is a single vertex. These have longer paths."""

import itertools

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import milepost
from milepost.core.constructions.portals import decomposition, labeling
from milepost.core.shapes.portal import PortalLabels
from milepost.labels import decode_label, decoded_distance, label_json
from tests.core.schemes.test_guarantees import check_answers
from tests.planar import hill, stacked, triangles, weighted_grid
from tests.reference import WEIGHTS, Sample, random_sample, samples


def build(sample, **options):
    return milepost.build(milepost.Graph.from_edges(*sample.edges), scheme="near-exact", **options)


def grid(side, weights="hundreds"):
    cells = np.arange(side * side).reshape(side, side)
    sources, targets = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    drawn = WEIGHTS[weights](np.random.default_rng(side), len(sources))
    return Sample(side * side, sources.tolist(), targets.tolist(), None if drawn is None else drawn.tolist())


def most_portals_on_a_path(oracle, vertices):
    return max(np.unique(decode_label(oracle.label(v))["paths"], return_counts=True)[1].max() for v in vertices)


def check_labels(oracle, vertices):
    labels = {v: decode_label(oracle.label(v)) for v in vertices}
    for source, target in itertools.product(labels, labels):
        assert decoded_distance(labels[source], labels[target]) == oracle.distance(source, target)


@settings(max_examples=100)
@given(samples(max_vertices=70), st.sampled_from([0.001, 0.1, 0.4, 1]), st.integers(0, 99))
def test_every_pair_is_within_epsilon_when_paths_are_taken_wherever_possible(sample, epsilon, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decomposition, "SMALL_PIECE", 1)
        patch.setattr(decomposition, "CHEAP_CUT", 0)
        oracle = build(sample, epsilon=epsilon, priority=np.random.default_rng(seed).permutation(sample.n))
    assert oracle.guarantee[0].stretch == 1 + epsilon
    check_answers(oracle, sample, "best")
    check_labels(oracle, range(0, sample.n, 9))


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("epsilon", [0.01, 0.5])
def test_every_pair_of_a_grid_is_within_epsilon(weights, epsilon):
    sample = grid(22, weights)
    oracle = build(sample, epsilon=epsilon)
    check_answers(oracle, sample, "best")
    check_labels(oracle, range(0, sample.n, 37))
    assert np.bincount(oracle._contents.shape.separators.path_ends).max() > 10
    assert most_portals_on_a_path(oracle, range(sample.n)) <= 10 / epsilon + 6


def test_light_edges_far_along_a_heavy_path_keep_their_length():
    sample = grid(20, "unweighted")
    sample.weights = [1e-7 if 5 <= v % 20 < 15 and 100 <= v < 300 else 1e12 + 0.5 for v in sample.sources]
    check_answers(build(sample), sample, "best")


@pytest.mark.parametrize("side", [40, 120])
@pytest.mark.parametrize(("epsilon", "per_doubling"), [(0.1, 16), (1, 10)])
@pytest.mark.parametrize("ranking", ["default", "random", "row by row"])
def test_a_label_grows_with_the_logarithm_of_its_rank_whatever_the_graph_size(side, epsilon, per_doubling, ranking):
    count = side * side
    priority = {"default": None, "random": np.random.default_rng(1).permutation(count), "row by row": range(count)}
    oracle = build(grid(side), epsilon=epsilon, priority=priority[ranking])
    sizes = oracle.label_sizes(oracle.ranking())
    assert (sizes <= per_doubling * np.log2(np.arange(2, count + 2))).all()
    assert sizes[:2].max() <= 2
    assert sizes[:16].max() <= 16


PLANAR = {
    "hill": hill,
    "rows that double": lambda side: weighted_grid(side, lambda row, _: 2.0 ** (row % 40)),
    "zeros": lambda side: grid(side, "ties and zeros"),
    "triangles": lambda side: Sample(side * side, *triangles(0, side * side).T.tolist(), None),
    "stacked": lambda side: Sample(side * side, *stacked(0, side * side).T.tolist(), None),
}


@pytest.mark.parametrize("kind", PLANAR)
def test_a_planar_graph_has_logarithmic_labels_whatever_its_weights(kind):
    sample = PLANAR[kind](128)
    oracle = build(sample, epsilon=1)
    assert (oracle.label_sizes(oracle.ranking()) <= 8 * np.log2(np.arange(2, sample.n + 2))).all()
    assert most_portals_on_a_path(oracle, range(0, sample.n, 13)) <= 16
    assert milepost.verify(oracle, sources=4).ok


@pytest.mark.parametrize("kind", PLANAR)
def test_a_planar_piece_loses_a_third_of_its_weight_to_each_path(kind, monkeypatch):
    monkeypatch.setattr(decomposition, "CHEAP_CUT", 0)
    monkeypatch.setattr(decomposition, "SMALL_PIECE", 1)
    sample = PLANAR[kind](20)
    oracle = build(sample, epsilon=1, priority=np.random.default_rng(0).permutation(400))
    paths = [len(set(decode_label(label)["paths"])) for label in oracle.labels(oracle.ranking())]
    phases = np.array([2, 4, 16, 256, 400])
    steps = np.cumsum(1 + np.floor(np.log(np.diff(phases, prepend=0)) / np.log(1.5)))
    assert (paths <= steps[phases.searchsorted(np.arange(1, 401))]).all()
    check_answers(oracle, sample, "best")


def test_past_exact_sums_the_stretch_holds_though_portals_may_be_many():
    assert milepost.verify(build(weighted_grid(64, lambda row, _: 4.0**row), epsilon=1), sources=8).ok


def test_paths_make_labels_far_shorter_than_a_cut_of_the_grid():
    sample = grid(120)
    assert build(sample).info()["entries"] / sample.n < 120 * 0.6


def test_a_vertex_next_to_all_others_does_not_hide_the_paths():
    plain = grid(60, "unweighted")
    apex = Sample(3601, plain.sources + [3600] * 3600, plain.targets + list(range(3600)), None)
    ranking = np.random.default_rng(0).permutation(3600)
    assert build(apex, priority=ranking).info()["entries"] < 1.5 * build(plain, priority=ranking).info()["entries"]


def test_the_file_is_the_same_for_any_thread_count_and_any_room_for_portals(monkeypatch, tmp_path):
    sample = grid(70, "tenths")
    oracle = build(sample, threads=1, epsilon=0.01)
    monkeypatch.setattr(labeling, "_ENTRIES_PER_TASK", 2**12)
    monkeypatch.setattr(labeling, "_USUAL_PORTALS", 1)
    assert build(sample, threads=3, epsilon=0.01).fingerprint == oracle.fingerprint
    oracle.save(tmp_path / "grid.msgpack")
    loaded = milepost.load(tmp_path / "grid.msgpack")
    assert np.array_equal(loaded.matrix(range(50), range(4900)), oracle.matrix(range(50), range(4900)))
    assert loaded.label(7) == oracle.label(7)
    assert sample.length(loaded.path(0, 4899)) <= loaded.distance(0, 4899) * (1 + 1e-9)


@pytest.fixture
def as_if_large(monkeypatch):
    """A small oracle is built to the end before it is refused."""
    monkeypatch.setattr("milepost.building.jobs._MOST_MEASURED", 0)


def test_a_graph_without_small_separators_is_refused_before_any_portal_is_placed(as_if_large):
    stages = set()
    with pytest.raises(milepost.TooLargeError, match=r"too many shortest paths.*--scheme prioritized") as raised:
        build(random_sample(0, 3000, 5, "hundreds"), max_size="3MB", progress=lambda stage, *_: stages.add(stage))
    assert raised.value.needed > 3 * 10**6
    assert stages == {"Separating along shortest paths"}


def test_separators_that_turn_out_too_large_are_refused_too(as_if_large):
    with pytest.raises(milepost.TooLargeError, match=r"too many shortest paths.*Raise --max-size, or"):
        build(grid(60), max_size="800KB")


def test_too_many_portals_are_refused_naming_epsilon():
    sample = grid(60)
    limit = build(sample, epsilon=1).info()["bytes"]
    assert build(sample, epsilon=1, max_size=limit).info()["bytes"] == limit
    with pytest.raises(milepost.TooLargeError, match="Raise --max-size or --epsilon"):
        build(sample, epsilon=0.001, max_size=limit)


@pytest.fixture(scope="module")
def small():
    return build(grid(22))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("portals", 484),
        ("portals", -1),
        ("offsets", 2**40),
        ("path_ends", 0),
        ("piece_ends", 485),
        ("positions", np.nan),
    ],
)
def test_a_stored_value_out_of_range_is_refused(small, name, value):
    shape = small._contents.shape
    arrays = {key: array.copy() for key, array in shape.arrays().items()}
    assert PortalLabels.restore(small.graph, shape.settings(), arrays).entries == shape.entries
    arrays[name][-1] = value
    with pytest.raises(milepost.OracleFileError):
        PortalLabels.restore(small.graph, shape.settings(), arrays)


@pytest.mark.parametrize("field", ["portals", "paths", "positions", "distances", "type"])
def test_a_damaged_label_is_refused(small, field):
    fields = msgpack.unpackb(small.label(3))
    fields[field] = fields[field][4:]
    with pytest.raises(milepost.InputError, match="not a whole Milepost label"):
        milepost.label_distance(msgpack.packb(fields), small.label(4))


def test_labels_can_be_decoded_by_the_documented_rule_alone(small):
    for source, target in np.random.default_rng(0).choice(484, (30, 2), replace=False).tolist():
        one, other = (label_json(small.label(v)) for v in (source, target))
        i = j = 0
        shortest = np.inf
        while i < len(one["portals"]) and j < len(other["portals"]):
            if one["paths"][i] == other["paths"][j]:
                gap = abs(one["positions"][i] - other["positions"][j])
                shortest = min(shortest, one["distances"][i] + other["distances"][j] + gap)
            here, there = one["portals"][i], other["portals"][j]
            i, j = i + (here <= there), j + (there <= here)
        assert shortest == small.distance(source, target)
