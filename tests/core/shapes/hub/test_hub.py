"""The hub-label shape: its block merge, its single call, and what it makes of a crafted file."""

import gc
from unittest import mock

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.core.constructions import pruned
from milepost.core.errors import InputError, OracleFileError
from milepost.core.kernels.arrays import DISTANCE_TYPES, frozen, offsets_of
from milepost.core.shapes.hub import HubLabels
from milepost.core.shapes.hub.batches import best_distances
from milepost.core.shapes.hub.table import HubTable
from tests.core.constructions.pruned.builds import pruned_labels, pruned_oracle, social_sample

COUNT = 90
PAIRS = [frozen(ends.astype(np.int32)) for ends in np.divmod(np.arange(COUNT**2), COUNT)]


def random_labels(seed, kind, columns):
    """Labels of no graph in particular, of every length, and the same as a square with `inf` for a missing hub."""
    rng = np.random.default_rng(seed)
    square = rng.integers(0, 128, (COUNT, COUNT)).astype(float)
    square[:, columns:][rng.random((COUNT, COUNT - columns)) > rng.random((COUNT, 1)) ** 2] = np.inf
    owners, hubs = np.nonzero(np.isfinite(square) & (np.arange(COUNT) >= columns))
    table = HubTable(
        square[:, :columns].astype(kind),
        np.zeros((COUNT, columns), np.uint8),
        offsets_of(np.bincount(owners, minlength=COUNT)),
        hubs.astype(np.int32),
        square[owners, hubs].astype(kind),
        np.zeros(0, np.uint8),
        np.zeros(COUNT, kind),
        np.empty((COUNT, 0), np.uint64),
    )
    order = np.arange(COUNT, dtype=np.int32)
    graph = milepost.Graph.from_edges(order, order)
    return HubLabels(graph, order, table, table, np.empty((COUNT, 0), np.int32), np.inf), square


@given(st.integers(0, 999), st.sampled_from(DISTANCE_TYPES), st.sampled_from([0, 1, 31, 32, 33, 70]))
def test_every_query_is_the_smallest_sum_over_shared_hubs(seed, kind, columns):
    labels, square = random_labels(seed, kind, columns)
    expected = (square[:, None] + square).min(axis=2)
    np.fill_diagonal(expected, 0)
    batch, matrix, everyone = np.empty(COUNT**2), np.empty((COUNT, COUNT)), PAIRS[1][:COUNT]
    labels.distances(*PAIRS, False, batch)
    labels.matrix(everyone, everyone, False, matrix)
    assert np.array_equal(batch, expected.ravel())
    assert np.array_equal(matrix, expected)
    query = labels.pair_query(False)
    assert [query(seed % COUNT, target) for target in range(COUNT)] == expected[seed % COUNT].tolist()


@pytest.mark.parametrize(("count", "shared"), [(2**23 - 2, False), (2**23 + 40, False), (2**23 + 40, True)])
def test_hubs_are_told_apart_whatever_their_numbers(count, shared):
    """Two labels of one entry each, whose hubs are the last one and the one that is 2^23 before it, or 0."""
    none, hubs = np.empty((count, 0), np.uint8), np.zeros(40, np.int32)
    hubs[:2] = count - 1, count - 1 if shared else max(count - 1 - 2**23, 0)
    lists = np.arange(3), hubs, np.full(40, 127, np.uint8), np.zeros(0, np.uint8), np.zeros(2, np.uint8)
    table, found = HubTable(*map(frozen, (none, none, *lists, none.astype(np.uint64)))), np.empty(1)
    best_distances(table, table, np.inf, None, PAIRS[0][1:2], PAIRS[1][1:2], found)
    assert found.item() == (254 if shared else np.inf)


def test_labels_without_hops_load_and_leave_paths_to_a_search():
    labels, _ = random_labels(0, np.uint8, 1)
    assert HubLabels.restore(labels.graph, labels.settings(), labels.arrays()).searches_for_paths


def test_a_pair_query_keeps_its_arrays_alive():
    labels, square = random_labels(1, np.float64, 33)
    query = labels.pair_query(False)
    del labels
    gc.collect()
    random_labels(2, np.float64, 33)
    assert [query(0, target) for target in range(1, COUNT)] == (square[0] + square[1:]).min(axis=1).tolist()


@pytest.fixture(scope="module")
def labels():
    with mock.patch.object(pruned, "degree_tells", return_value=False):
        built = pruned_labels(milepost.Graph.from_edges(*social_sample(2, 900, 12).edges))
    assert built.out.masks.size and built.out.hubs.size and built.out.hops.size
    return built


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("out.masks", lambda masks: masks[:, 1:]),
        ("out.masks", lambda masks: masks[1:]),
        ("out.masks", lambda masks: np.tile(masks, 50)),
        ("out.masks", lambda masks: masks.astype(np.uint32)),
        ("out.hubs", lambda hubs: hubs + 900),
        ("out.hubs", lambda hubs: hubs * 0),
        ("out.hops", lambda hops: hops[1:]),
        ("out.distances", lambda distances: distances[1:]),
        ("out.offsets", lambda offsets: offsets[::-1]),
        ("out.top_hops", lambda hops: hops[:, 1:]),
        ("order", lambda order: order - 1),
    ],
)
def test_arrays_that_a_kernel_would_overrun_are_refused(labels, name, change):
    arrays = labels.arrays()
    with pytest.raises(OracleFileError):
        HubLabels.restore(labels.graph, labels.settings(), arrays | {name: change(arrays[name])})


def test_masks_are_refused_in_a_directed_graph(labels):
    graph = milepost.Graph.from_edges(*social_sample(2, 900, 12, directed=True).edges)
    arrays = labels.arrays()
    arrays |= {name.replace("out.", "into."): array for name, array in arrays.items()}
    with pytest.raises(OracleFileError, match="masks"):
        HubLabels.restore(graph, labels.settings(), arrays)


@pytest.mark.parametrize("name", ["out.masks", "out.top", "out.top_hops", "out.hops", "order"])
def test_shuffled_values_give_a_walk_along_edges_or_a_refusal(labels, name):
    arrays, rng = labels.arrays(), np.random.default_rng(0)
    crafted = HubLabels.restore(labels.graph, labels.settings(), arrays | {name: rng.permuted(arrays[name])})
    edges, refused = labels.graph.to_scipy().toarray(), 0
    for source, target in rng.integers(0, 900, (300, 2)).tolist():
        try:
            path = crafted.path(source, target, False)
        except OracleFileError:
            refused += 1
        else:
            assert path is None or ((path[0], path[-1]) == (source, target) and edges[path[:-1], path[1:]].all())
    assert refused


@pytest.mark.parametrize("change", [lambda masks: masks[:-8], lambda masks: masks[:-16], lambda masks: masks * 50, len])
def test_a_label_with_damaged_masks_is_refused(change):
    oracle = pruned_oracle(social_sample(2, 900, 12))
    fields = msgpack.unpackb(oracle.label(1))
    with pytest.raises(InputError):
        milepost.label_distance(oracle.label(0), msgpack.packb(fields | {"masks": change(fields["masks"])}))
