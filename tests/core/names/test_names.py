import copy
import gc
import pickle
import sys

import networkx
import numpy as np
import pandas
import pytest

import milepost
from milepost.core.kernels.arrays import frozen
from milepost.core.names.objects import NameObjects

CHAINS = {
    "dense": [3, 4, 5],
    "sparse": [-(2**63), 0, 2**63 - 1],
    "text": ["a\0b", "Zürich", "🚚"],
}


def chain(kind):
    names = CHAINS[kind]
    return milepost.build(milepost.Graph.from_edges(names[:-1], names[1:], [2, 5]))


@pytest.mark.parametrize("kind", CHAINS)
def test_one_name_is_found_in_every_form(kind):
    oracle, (first, _, last) = chain(kind), CHAINS[kind]
    forms = (str, np.str_) if kind == "text" else (int, str, np.int64, *[float, np.float32] * (kind == "dense"))
    assert {oracle.distance(one(first), other(last)) for one in forms for other in forms} == {7}


def test_an_accent_is_found_composed_or_apart():
    assert chain("text").distance("Zu\N{COMBINING DIAERESIS}rich", "🚚") == 5


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize(
    "name", [2, 6, 2**63, -(2**63) - 1, 2**64 + 3, 3.5, "3.0", float(2**63), False, None, "", "a", "03", "\ud800"]
)
def test_any_other_name_is_unknown(kind, name):
    oracle = chain(kind)
    for pair in ((name, name), (CHAINS[kind][0], name), (name, CHAINS[kind][0])):
        with pytest.raises(milepost.UnknownVertexError):
            oracle.distance(*pair)


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_copy_of_a_graph_looks_names_up_in_its_own_arrays(kind, duplicate):
    graph = chain(kind).graph
    indices, lookup = list(map(graph.names.index, CHAINS[kind])), graph.names.find_one
    graph = duplicate(graph)
    assert graph.names.find_one.args != lookup.args
    assert list(map(graph.names.index, CHAINS[kind])) == indices


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda oracle: pickle.loads(pickle.dumps(oracle))])
def test_an_oracle_is_not_copied_with_the_addresses_of_its_arrays(duplicate):
    oracle = chain("text")
    ends = oracle.vertices[:2]
    distance, copied = oracle.distance(*ends), duplicate(oracle)
    del oracle
    assert copied.distance(*ends) == distance


def test_a_row_of_a_frame_finds_its_vertices_though_pandas_made_floats_of_them():
    frame = pandas.DataFrame({"u": [1, 2], "v": [2, 3], "length": [0.5, 4]})
    oracle = milepost.build(milepost.Graph.from_dataframe(frame))
    assert frame.apply(lambda row: oracle.distance(row.u, row.v), axis=1).tolist() == [0.5, 4]
    assert oracle.distances(frame.u.astype(float), [2.0, "3"]).tolist() == [0.5, 4]
    assert (1.0 in oracle, 1.5 in oracle, np.nan in oracle) == (True, False, False)


def test_a_float_too_large_to_be_exact_finds_no_neighbour_of_the_vertex_that_was_meant():
    oracle = milepost.build(milepost.Graph.from_edges([2**24, 2**53], [2**24 + 1, 2**53 + 1]))
    for column in (np.array([2**24 + 1], np.float32), np.array([2**53 + 1], float)):
        assert column[0] not in oracle
        with pytest.raises(milepost.UnknownVertexError):
            oracle.distances(column, column)


@pytest.mark.parametrize("built", [int, float, np.float64, np.int64])
def test_a_tuple_is_one_name_whatever_kind_of_number_fills_it(built):
    ends = (built(1), built(2)), (built(3), built(-4))
    for graph in (milepost.Graph.from_networkx(networkx.Graph([ends])), milepost.Graph.from_edges(ends[:1], ends[1:])):
        oracle = milepost.build(graph)
        assert "np." not in str(oracle.vertices)
        for asked in (int, float, np.float64, np.int64):
            source, target = (tuple(map(asked, end)) for end in ends)
            assert oracle.distance(source, target) == oracle.distances([source], [target])[0] == 1


@pytest.mark.parametrize("column", [[1.0, 2.5], np.float32([0.1, 0.2]), np.array([1, 2], "M8[ns]"), ["2.0", "2"]])
def test_each_value_of_a_column_that_built_a_graph_finds_its_vertex(column):
    series = pandas.Series(column)
    oracle = milepost.build(milepost.Graph.from_edges(series[:1], series[1:]))
    assert oracle.distance(series[0], series[1]) == oracle.distance(*series.to_numpy()) == 1


@pytest.mark.parametrize("kind", ["sparse", "text"])
def test_many_paths_share_their_names_and_hold_no_reference_too_many_or_too_few(kind):
    oracle, names = chain(kind), CHAINS[kind]
    oracle.graph.names.along(np.zeros(2**16, np.int32))
    kept = oracle.path(names[0], names[-1])[-1]
    references = sys.getrefcount(kept)
    paths = [oracle.path(names[-1], names[0]) for _ in range(100)]
    assert paths == [names[::-1]] * 100
    assert sys.getrefcount(kept) == references + 100
    assert pickle.loads(pickle.dumps(oracle.graph.names)).along(np.arange(3)) == oracle.vertices
    del paths, oracle
    gc.collect()
    assert sys.getrefcount(kept) == references - 1


def test_shared_names_are_freed_without_the_cycle_collector():
    objects = NameObjects(frozen(np.array([2**40])))
    (kept,) = objects.take(np.zeros(1, np.int32))
    references = sys.getrefcount(kept)
    del objects
    assert sys.getrefcount(kept) == references - 1
