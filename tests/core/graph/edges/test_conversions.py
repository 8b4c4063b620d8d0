import igraph
import networkx
import numpy as np
import pandas
import polars
import pytest
from scipy import sparse

from milepost import Graph, InputError
from tests.listing import arcs, one_way, places, two_way

MATRIX = sparse.coo_array(([5, 0], ([0, 1], [1, 2])), shape=(4, 4))


@pytest.mark.parametrize("form", [sparse.coo_array, sparse.csr_array, sparse.csc_matrix])
def test_a_stored_zero_is_an_edge(form):
    graph = Graph.from_scipy(form(MATRIX))
    assert (arcs(graph), graph.vertex_count) == (one_way((0, 1, 5), (1, 2, 0)), 4)


def test_a_matrix_may_be_undirected_unweighted_or_named():
    assert not Graph.from_scipy(MATRIX + MATRIX.T).directed
    assert arcs(Graph.from_scipy(-MATRIX, directed=False, unweighted=True, names=list("dcba"))) == two_way("dc", "cb")
    assert arcs(Graph.from_scipy(MATRIX.tobsr((2, 2)))) == one_way((0, 1, 5))


def test_a_multigraph_keeps_its_lightest_edges_and_its_lone_nodes():
    source = networkx.MultiDiGraph([((0, 1), 2, {"length": 5}), ((0, 1), 2, {"length": 3, "time": 9})])
    source.add_node("alone")
    graph = Graph.from_networkx(source)
    assert (arcs(graph), graph.vertex_count, graph.origin.weight) == (one_way(("(0, 1)", 2, 3)), 3, "length")
    assert arcs(Graph.from_networkx(source, unweighted=True, directed=False)) == two_way(("(0, 1)", 2))


def test_a_weight_of_none_counts_edges_as_in_networkx_and_igraph():
    source = networkx.Graph([("a", "b", {"weight": 5})])
    assert arcs(Graph.from_networkx(source)) == two_way(("a", "b", 5))
    counted = Graph.from_networkx(source, weight=None)
    assert (arcs(counted), counted.origin.warnings) == (two_way("ab"), ())
    assert not Graph.from_igraph(igraph.Graph.from_networkx(source), weight=None).weighted
    with pytest.raises(InputError, match="is a function"):
        Graph.from_networkx(source, weight=lambda source, target, attributes: 1)


def test_osmnx_coordinates_are_kept():
    source = networkx.Graph([(9, 4)], crs="EPSG:4326")
    networkx.set_node_attributes(source, {9: {"x": 8.5, "y": 47}, 4: {"x": 9, "y": 48}})
    graph = Graph.from_networkx(source)
    assert (places(graph), graph.coords_kind) == ({"9": (8.5, 47), "4": (9, 48)}, "lonlat")


def test_coordinates_may_be_added_by_name():
    graph = Graph.from_edges([9, 4], [4, 7])
    placed = graph.with_coordinates(["4", 5, 9], [8.5, 0, 9], np.array([47, 0, 48]), kind="lonlat")
    assert places(placed) == {"4": (8.5, 47), "9": (9, 48), "7": pytest.approx((np.nan, np.nan), nan_ok=True)}
    assert (placed.coords_kind, graph.coords) == ("lonlat", None)


@pytest.mark.parametrize(
    ("vertices", "y", "kind", "words"),
    [
        ([9], 0, "utm", "lonlat or"),
        ([9], 91, "lonlat", "Earth"),
        ([9, 4], 0, "plane", "2 vert"),
        ([5], 0, "plane", "None"),
    ],
)
def test_coordinates_that_do_not_fit_are_refused(vertices, y, kind, words):
    with pytest.raises(InputError, match=words):
        Graph.from_edges([9], [4]).with_coordinates(vertices, [0], [y], kind=kind)


def test_igraph_vertices_have_their_names_or_their_indices():
    source = igraph.Graph(3, [(0, 1)], directed=True, edge_attrs={"km": [2.5]})
    graph = Graph.from_igraph(source)
    assert arcs(graph) == one_way((0, 1)) and "'km'" in graph.origin.warnings[0]
    source.vs["name"] = ["z", "y", "x"]
    assert arcs(Graph.from_igraph(source, "km")) == one_way(("z", "y", 2.5))


@pytest.mark.parametrize("frame", [pandas.DataFrame, polars.DataFrame, polars.LazyFrame])
def test_the_columns_of_a_frame_are_found_as_in_a_file(frame):
    expected = two_way((1, 2, 0.5), (2, 3, 4))
    assert arcs(Graph.from_dataframe(frame({"Cost": [0.5, 4.0], "TO": [2.0, 3.0], "from": [1, 2]}))) == expected
    named = frame({"km": [0.5, 4.0], "a": ["1", "2"], "b": [2, 3]})
    assert arcs(Graph.from_dataframe(named, "a", "b", "km")) == expected
    assert arcs(Graph.from_dataframe(named, 2, 3, unweighted=True, directed=True)) == one_way((1, 2), (2, 3))


def test_a_pandas_frame_may_have_no_labels_or_its_ends_in_the_index():
    frame = pandas.DataFrame([("a", "b", 2)])
    assert arcs(Graph.from_dataframe(frame)) == two_way(("a", "b", 2))
    assert arcs(Graph.from_dataframe(frame, 1, 0, 2, directed=True)) == one_way(("b", "a", 2))
    indexed = frame.set_axis(["u", "v", "length"], axis=1).set_index(["u", "v"])
    assert arcs(Graph.from_dataframe(indexed)) == two_way(("a", "b", 2))


@pytest.mark.parametrize(
    ("convert", "source", "words"),
    [
        (Graph.from_scipy, np.eye(2), "sparse"),
        (Graph.from_scipy, sparse.coo_array((2, 3)), "square"),
        (Graph.from_scipy, -MATRIX, r"\(0, 1\).*negative"),
        (Graph.from_scipy, MATRIX * 1j, "real"),
        (Graph.from_networkx, networkx.Graph([(1, 2, {"weight": 1}), (2, 3, {})]), "missing on 1 of 2.*'2' to '3'"),
        (Graph.from_networkx, networkx.Graph([(1, "1")]), "name '1'"),
        (Graph.from_networkx, networkx.Graph([(1, 2, {"time": 1, "cost": 2})]), "weight="),
        (Graph.from_networkx, networkx.Graph(), "no edges"),
        (Graph.from_networkx, [(1, 2)], "NetworkX"),
        (Graph.from_igraph, igraph.Graph([(0, 1)], edge_attrs={"weight": [None]}), "missing"),
        (Graph.from_igraph, igraph.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]}), "name 'a'"),
        (Graph.from_dataframe, pandas.DataFrame({"u": [1], "v": [2], "km": [3]}), "weight=3, or unweighted=True"),
        (Graph.from_dataframe, pandas.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "missing"),
        (Graph.from_dataframe, pandas.DataFrame({"u": [1, None], "v": [2, 3]}, dtype="Int64"), "missing"),
        (Graph.from_dataframe, pandas.DataFrame({"u": ["a", None], "v": ["b", "c"]}, dtype="string"), "missing"),
        (Graph.from_dataframe, pandas.DataFrame({"u": [1], "v": [2], "weight": [None]}, dtype="Int64"), "missing"),
        (Graph.from_dataframe, pandas.DataFrame({"u": [1], "v": [2], "time": [pandas.Timestamp(0)]}), "numbers"),
        (Graph.from_dataframe, polars.DataFrame({"u": [1, None], "v": [2, 3]}), "missing"),
        (Graph.from_dataframe, polars.DataFrame({"u": ["a", None], "v": ["b", "c"]}), "missing"),
    ],
)
def test_what_is_no_sound_graph_is_refused(convert, source, words):
    with pytest.raises(InputError, match=words):
        convert(source)
