import contextlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.core.errors import OracleFileError
from milepost.core.kernels.arrays import frozen
from milepost.core.shapes.separator import SeparatorLabels
from tests import separable
from tests.core.schemes.test_guarantees import check_answers
from tests.reference import WEIGHTS, random_sample, samples
from tests.separable import build_with_separators, graph_of, sample_of


def shape_of(sample):
    return build_with_separators(milepost.Graph.from_edges(*sample.edges))._contents.shape


def restored(shape, settings=None, **arrays):
    arrays = {name: frozen(array) for name, array in (shape.arrays() | arrays).items() if array is not None}
    return SeparatorLabels.restore(shape.graph, shape.settings() if settings is None else settings, arrays)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_a_saved_oracle_answers_alike(tmp_path, weights, directed):
    sample = random_sample(3, 90, 1.3, weights, directed)
    build_with_separators(milepost.Graph.from_edges(*sample.edges)).save(tmp_path / "saved.msgpack")
    check_answers(milepost.load(tmp_path / "saved.msgpack"), sample, "best")


@pytest.mark.parametrize(
    "weights",
    [[0], [0, 0, 0, 1], [0.1], [1e-12, 1e-12, 1e12], [2**53, 1, 3]],
    ids=["zeros", "mostly zeros", "rounded ties", "absorbed", "past 2^53"],
)
@pytest.mark.parametrize("directed", [False, True])
def test_paths_end_and_are_shortest_where_steps_gain_nothing(weights, directed):
    rng, edges = np.random.default_rng(0), separable.grid(12, 12)
    edges = np.concatenate([edges, edges[rng.random(len(edges)) < 0.8, ::-1], separable.random_tree(30) + 143])
    sample = sample_of(edges, rng.choice(weights, len(edges)), directed)
    oracle = build_with_separators(milepost.Graph.from_edges(*sample.edges))
    for source, target in rng.integers(0, sample.n, (400, 2)).tolist():
        path, truth = oracle.path(source, target), sample.truth[source, target]
        if truth == np.inf:
            assert path is None
        else:
            assert (path[0], path[-1]) == (source, target)
            assert sample.length(path) == pytest.approx(truth, rel=1e-12, abs=0)


@pytest.mark.parametrize("share", [None, 0.3], ids=["full", "tiered"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [[1, 2], [0.1, 0.2, 0.3]], ids=["whole", "floats"])
def test_a_path_is_shortest_and_does_not_depend_on_those_before_it(weights, directed, share):
    """Many ways tie here, and the walks of 3,000 paths overflow a thread's store of them several times."""
    rng, edges = np.random.default_rng(0), separable.grid(25, 25)
    edges = np.concatenate([edges, edges[:, ::-1]]) if directed else edges
    sample = sample_of(edges, rng.choice(weights, len(edges)), directed)
    graph, pairs = milepost.Graph.from_edges(*sample.edges), rng.integers(0, sample.n, (3000, 2)).tolist()
    one, other = (separable.build_tiered(graph, share) if share else build_with_separators(graph) for _ in range(2))
    paths = [one.path(*pair) for pair in pairs]
    assert paths[::-1] == [other.path(*pair) for pair in pairs[::-1]]
    for (source, target), path in list(zip(pairs, paths, strict=True))[::10]:
        assert (path[0], path[-1]) == (source, target)
        assert sample.length(path) == pytest.approx(sample.truth[source, target], rel=1e-12, abs=0)


def test_threads_trace_paths_side_by_side():
    oracle = milepost.build(graph_of(separable.grid(60, 60)))
    ends = np.random.default_rng(0).integers(0, 3600, (2, 2000)).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(oracle.path, *ends)) == list(map(oracle.path, *ends))


@given(samples(200) | samples(200, directed=True), st.data())
def test_a_matrix_keeps_the_order_and_duplicates_of_its_vertices(sample, data):
    oracle = build_with_separators(milepost.Graph.from_edges(*sample.edges))
    rng = np.random.default_rng(data.draw(st.integers(0, 99)))
    sources, targets = (rng.integers(0, sample.n, data.draw(st.sampled_from([0, 1, 9, 128, 300]))) for _ in range(2))
    truth = sample.truth[np.ix_(sources, targets)]
    assert np.allclose(oracle.matrix(sources, targets), truth, rtol=sample.tolerance, atol=0)


def changed(array, position, value):
    copy = array.copy()
    copy.flat[position] = value
    return copy


def with_anchor(shape, node):
    """The nodes' vertices, with the first tree's anchor at this node too."""
    return changed(shape.parts.vertices, node, shape.parts.vertices[shape.parts.core])


FAULTS = {
    "no labels": lambda shape: {"into": None},
    "labels without padding": lambda shape: {"out": shape.parts.labels[0][:-8]},
    "a distance that is no number": lambda shape: {"out": changed(shape.parts.labels[0], slice(8), 255)},
    "a vertex out of range": lambda shape: {"vertices": changed(shape.parts.vertices, 0, shape.graph.vertex_count)},
    "a vertex with no node": lambda shape: {"vertices": np.zeros_like(shape.parts.vertices)},
    "a vertex with two nodes": lambda shape: {"vertices": with_anchor(shape, shape.parts.core + 1)},
    "a tree that hangs from a tree": lambda shape: {
        "vertices": changed(shape.parts.vertices, shape.parts.core, shape.parts.vertices[-1])
    },
    "two trees with one anchor": lambda shape: {
        "vertices": with_anchor(shape, np.flatnonzero(shape.parts.depths == 0)[-1])
    },
    "no core": lambda shape: {"settings": {"width": 8, "core": 0}},
    "too large a core": lambda shape: {"settings": {"width": 8, "core": len(shape.parts.vertices) + 1}},
    "a tree with no root": lambda shape: {"settings": {"width": 8, "core": shape.parts.core + 1}},
    "depths that jump": lambda shape: {
        "depths": np.concatenate([shape.parts.depths[:1], np.sort(shape.parts.depths[1:])[::-1]])
    },
    "no root": lambda shape: {"depths": np.roll(shape.parts.depths, -1)},
    "depths of another type": lambda shape: {"depths": shape.parts.depths.astype(np.int32)},
    "no width": lambda shape: {"settings": {"core": shape.parts.core}},
    "a width that is no integer": lambda shape: {"settings": shape.settings() | {"width": 8.0}},
    "another width": lambda shape: {"settings": shape.settings() | {"width": 4}},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_unsound_arrays_are_refused(fault):
    shape = shape_of(random_sample(3, 90, 1.3, "tenths", directed=True))
    assert restored(shape).entries == shape.entries
    with pytest.raises(OracleFileError):
        restored(shape, **FAULTS[fault](shape))


@given(samples(100) | samples(100, directed=True), st.integers(0, 99), st.sampled_from(["vertices", "out"]))
def test_queries_end_on_arrays_that_are_sound_but_wrong(sample, seed, name):
    shape, rng = shape_of(sample), np.random.default_rng(seed)
    cells = shape.arrays()[name].view(np.float64) if name == "out" and shape.parts.width == 8 else shape.arrays()[name]
    mixed = rng.permutation(cells.copy()) if name == "out" else rng.permutation(sample.n).astype(cells.dtype)[cells]
    forged = restored(shape, **{name: mixed.view(shape.arrays()[name].dtype)})
    everyone, matrix = frozen(np.arange(sample.n, dtype=np.int32)), np.empty((sample.n, sample.n))
    forged.matrix(everyone, everyone, False, matrix)
    assert (matrix >= 0).all()
    for source, target in rng.integers(0, sample.n, (20, 2)).tolist():
        found = forged.pair_query(False)(source, target)
        assert found in (matrix[source, target], np.inf)  # forged entries can add up past the value for no path
        assert len(next(forged.labels(np.array([source]))["core"]["out"])) % shape.parts.width == 0
        with contextlib.suppress(OracleFileError):
            path = forged.path(source, target, False)
            assert path is None or len(set(path)) == len(path)


def test_labels_that_do_not_match_the_graph_give_a_message_and_no_path():
    shape = shape_of(sample_of(separable.grid(5, 5)))
    with pytest.raises(OracleFileError, match="Build it again"):
        restored(shape, out=np.zeros_like(shape.parts.labels[0])).path(0, 24, False)
