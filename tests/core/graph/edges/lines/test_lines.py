from itertools import pairwise

import geopandas
import networkx
import numpy as np
import pandas
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, MultiLineString, Point

import milepost
from milepost import Graph, InputError
from tests.listing import arcs, one_way, places, two_way

SWISS, EAST, NORTH = "EPSG:2056", 2_600_000, 1_200_000


def frame(*lines, **columns):
    """Lines in metres from Bern."""
    shapes = [LineString(line) if isinstance(line, list) else line for line in lines]
    return geopandas.GeoDataFrame(columns, geometry=geopandas.GeoSeries(shapes).translate(EAST, NORTH), crs=SWISS)


def drawn(graph):
    """{(point, point): weight}, with points in whole metres from Bern."""
    at = {name: (round(x - EAST), round(y - NORTH)) for name, (x, y) in places(graph).items()}
    return {(at[source], at[target]): weight for (source, target), weight in arcs(graph).items()}


def between(graph, start, end):
    oracle = milepost.build(graph)
    points = np.array([start, end]) + np.array([EAST, NORTH])
    return oracle.distance(*oracle.snaps(*points.T, crs=SWISS, max_offset=2)[0])


@pytest.mark.parametrize(
    ("other", "distance"),
    [
        ([(100, 0), (100, 30)], 130),
        ([(40, 0), (40, 30)], 70),  # on a point of the line
        ([(70, 0), (70, 30)], 100),  # between two of them
        ([(40, -30), (40, 0), (40, 30)], 70),
        ([(70, -30), (70, 30)], np.inf),  # a bridge
        ([(40, -30), (40, 30)], np.inf),  # a bridge over a point of the line
    ],
)
@pytest.mark.parametrize("crs", [SWISS, 4326, 3857, 32632])
def test_lines_join_where_they_meet_and_are_measured_in_metres(other, distance, crs):
    graph = Graph.from_dataframe(frame([(0, 0), (40, 0), (100, 0)], other).to_crs(crs))
    assert between(graph, (0, 0), other[-1]) == pytest.approx(distance, rel=1e-3)
    assert (graph.coords_kind, graph.origin.warnings) == ("lonlat" if crs == 4326 else "plane", ())


def test_feet_are_converted_and_degrees_are_measured_on_the_ellipsoid():
    feet = geopandas.GeoSeries([LineString([(10**6, 200_000), (10**6 + 3937, 200_000)])], crs=2263)
    assert arcs(Graph.from_dataframe(feet))["1", "2"] == pytest.approx(1200)
    degrees = geopandas.GeoSeries([LineString([(179.9, 60), (-179.9, 60.1)])], crs=4269)
    expected = pyproj.Geod(ellps="GRS80").inv(179.9, 60, -179.9, 60.1)[2]
    assert arcs(Graph.from_dataframe(degrees))["1", "2"] == pytest.approx(expected)


SPOTS = st.tuples(st.integers(0, 4), st.integers(0, 4))


@given(st.lists(st.lists(SPOTS, min_size=2, max_size=4, unique=True), min_size=1, max_size=6), st.randoms())
def test_distances_are_those_over_the_segments_in_any_order_of_rows(lines, chance):
    """The points lie on a parabola, so that none is on a segment between two others."""
    lines = [[(10 * (5 * a + b), (5 * a + b) ** 2) for a, b in line] for line in lines]
    reference = networkx.Graph()
    for line in lines:
        reference.add_weighted_edges_from((p, q, np.hypot(*np.subtract(p, q))) for p, q in pairwise(line))
    graph = Graph.from_dataframe(frame(*lines))
    found = networkx.Graph([(*ends, {"weight": weight}) for ends, weight in drawn(graph).items()])
    for line in lines:
        truth = networkx.single_source_dijkstra_path_length(reference, line[0])
        expected = {spot: distance for spot, distance in truth.items() if spot in found}
        assert networkx.single_source_dijkstra_path_length(found, line[0]) == pytest.approx(expected)
    chance.shuffle(lines)
    assert arcs(Graph.from_dataframe(frame(*lines))) == arcs(graph)


@pytest.mark.parametrize("start", [(100.4, 0), (50, 0.4), (50, -0.4)])
@pytest.mark.parametrize("crs", [SWISS, 4326])
def test_a_near_miss_gets_a_warning_whose_tolerance_mends_it(start, crs):
    lines = frame([(0, 0), (100, 0)], [start, (start[0], 30)]).to_crs(crs)
    apart = Graph.from_dataframe(lines, tolerance=0.3)
    assert between(apart, (0, 0), (start[0], 30)) == np.inf and "tolerance=0.5" in apart.origin.warnings[0]
    joined = Graph.from_dataframe(lines, tolerance=0.5)
    assert between(joined, (0, 0), (start[0], 30)) == pytest.approx(start[0] + 30, abs=0.5)
    assert not joined.origin.warnings


def test_a_tolerance_does_not_shorten_lines_whose_points_are_closer_than_it():
    lanes = [[(x / 2 + y, y) for x in range(201)] for y in (0, 0.3)]
    assert between(Graph.from_dataframe(frame(*lanes), tolerance=1), (0, 0), (100, 0)) == pytest.approx(100, abs=1)


def test_a_column_of_weights_is_shared_among_the_pieces_of_its_line_which_keep_its_direction():
    main = MultiLineString([[(0, 0), (25, 0), (50, 0)], [(50, 0), (100, 0)]])
    lines = frame(
        main, [(25, 0), (25, 30)], None, Point(0, 0), oneway=["yes", "no", "", ""], minutes=[8, 3, None, None]
    )
    graph = Graph.from_dataframe(lines, weight="minutes")
    side = {((25, 0), (25, 30)): 3, ((25, 30), (25, 0)): 3}
    assert drawn(graph) == {((0, 0), (25, 0)): 2, ((25, 0), (50, 0)): 2, ((50, 0), (100, 0)): 4} | side
    assert "2 of 4 rows hold no line" in graph.origin.warnings[0]


def test_two_streets_between_the_same_junctions_are_no_twins():
    lines = [(0, 0), (40, 0)], [(40, 0), (40, 30), (0, 0)]
    for columns in ({}, {"oneway": ["no", "no"]}):
        graph = Graph.from_dataframe(frame(*map(list, lines), **columns))
        assert (set(arcs(graph).values()), graph.origin.warnings) == ({40}, ())


def test_end_columns_win_and_place_their_vertices_though_a_line_is_drawn_backwards():
    lines = frame([(0, 0), (40, 0)], [(40, 30), (40, 0)], [(40, 0), (90, 0)], [(90, 0), (95, 0)])
    lines = lines.assign(u=[7, 8, 8, 1], v=[8, 9, 5, 2], key=0, oneway=True)
    graph = Graph.from_dataframe(lines.set_index(["u", "v", "key"]))
    assert arcs(graph) == one_way((7, 8, 40), (8, 9, 30), (8, 5, 50), (1, 2, 5))
    assert (places(graph)["9"], graph.crs) == ((EAST + 40, NORTH + 30), SWISS)
    assert arcs(Graph.from_dataframe(lines.assign(length=2)))["7", "8"] == 2
    turned = lines.assign(**{"from": lines.v, "to": lines.u})
    assert ("8", "7") in arcs(Graph.from_dataframe(turned))
    with pytest.raises(InputError, match="tolerance= cannot"):
        Graph.from_dataframe(lines, tolerance=1)


def test_two_first_columns_are_the_ends_only_if_they_fit_the_lines():
    lines = [(0, 0), (40, 0)], [(40, 0), (40, 30)]
    assert Graph.from_dataframe(frame(*map(list, lines), start=["a", "b"], stop=["b", "c"])).vertices == ["a", "b", "c"]
    assert Graph.from_dataframe(frame(*map(list, lines), name=["a", "b"], ref=["a", "b"])).vertices == [1, 2, 3]


def test_lines_without_a_system_get_a_warning_and_points_are_no_network():
    graph = Graph.from_dataframe(pandas.DataFrame({"name": ["a"], "shape": [LineString([(0, 0), (3, 4)])]}))
    assert arcs(graph)["1", "2"] == 5 and "no coordinate system" in graph.origin.warnings[0]
    with pytest.raises(InputError, match="holds geometry"):
        Graph.from_dataframe(frame(shapely.box(0, 0, 1, 1), name=["a"]))
    with pytest.raises(InputError, match="no longitude and latitude"):
        Graph.from_dataframe(frame([(0, 0), (1, 1)]).set_crs(4326, allow_override=True))


def test_lines_that_cannot_be_used_do_no_harm_where_columns_hold_the_edges():
    lines = [shapely.LineString([(EAST, NORTH), (EAST + 10, NORTH)])]
    mislabelled = geopandas.GeoDataFrame({"u": [1], "v": [2], "length": [4]}, geometry=lines, crs=4326)
    graph = Graph.from_dataframe(mislabelled)
    assert (arcs(graph), graph.coords) == (two_way((1, 2, 4)), None) and "no coordinates" in graph.origin.warnings[0]
    with pytest.raises(InputError, match="no longitude and latitude"):
        Graph.from_dataframe(mislabelled.drop(columns="length"))


def test_the_first_two_columns_name_the_ends_of_flows_that_fan_out():
    lines = [shapely.LineString([(EAST, NORTH), (EAST + 10, NORTH + up)]) for up in (0, 10)]
    flows = {"home": ["x", "x"], "work": ["p", "q"], "weight": [4, 5]}
    graph = Graph.from_dataframe(geopandas.GeoDataFrame(flows, geometry=lines, crs=SWISS))
    assert arcs(graph) == two_way(("x", "p", 4), ("x", "q", 5))
