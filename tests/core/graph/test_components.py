import networkx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph, csr_array

from milepost import Graph
from milepost.core.graph.components import connected_components, strong_components
from tests.listing import arcs, places, two_way
from tests.reference import samples


@given(samples() | samples(directed=True))
def test_the_largest_component_is_networkxs_and_keeps_its_edges(sample):
    graph = Graph.from_edges(*sample.edges)
    reach = networkx.from_numpy_array(np.isfinite(sample.truth), create_using=networkx.DiGraph)
    components = list(networkx.strongly_connected_components(reach))
    kept = graph.largest_component()
    assert set(kept.vertices) in components
    assert kept.vertex_count == max(map(len, components))
    names = set(map(str, kept.vertices))
    assert arcs(kept) == {ends: weight for ends, weight in arcs(graph).items() if names.issuperset(ends)}


def test_a_dead_end_goes_and_the_coordinates_stay():
    streets = networkx.DiGraph(["za", "ab", "ba", "bc"], crs="epsg:4326")
    networkx.set_node_attributes(streets, {name: {"x": x, "y": -x} for x, name in enumerate("zabc")})
    kept = Graph.from_networkx(streets).largest_component()
    assert (arcs(kept), places(kept), kept.coords_kind) == (two_way("ab"), {"a": (1, -1), "b": (2, -2)}, "lonlat")
    assert kept.origin.notes == ("Kept the largest component: 2 of 4 vertices.",)


@given(st.integers(1, 40), st.floats(0, 3), st.integers(0, 2**32))
def test_components_are_scipys(count, degree, seed):
    arcs = csr_array(np.random.default_rng(seed).random((count, count)) < degree / count)
    rows = arcs.indptr.astype(np.int64), arcs.indices.astype(np.int32)
    np.testing.assert_array_equal(connected_components(*rows), csgraph.connected_components(arcs, directed=False)[1])
    found, wanted = strong_components(*rows), csgraph.connected_components(arcs, connection="strong")[1]
    np.testing.assert_array_equal(found[:, None] == found, wanted[:, None] == wanted)
