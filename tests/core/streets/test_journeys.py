import json
from itertools import pairwise

import numpy as np
import osmium
import pytest

import milepost
from milepost.core.shapes.separator import SeparatorLabels
from milepost.core.streets import journeys
from tests.towns import Search, Town, at, grid_town, node_id, random_stops, random_town


def measures(table):
    return np.stack([table.seconds, table.metres], axis=2)


def check_against_search(town, streets, stops):
    table = streets.table(stops)
    np.testing.assert_array_equal(measures(table), Search(town).table(table.sources.points, table.targets.points))
    return table


@pytest.mark.parametrize("seed", range(24))
def test_every_cell_is_that_of_a_plain_search_over_turns(tmp_path, seed):
    town = random_town(seed, 3 + seed % 4)
    streets = town.build(tmp_path)
    assert streets.info()["streets"]["restrictions"] == {"applied": len(town.relations), "skipped": {}}
    check_against_search(town, streets, random_stops(town, seed, 20))


@pytest.mark.parametrize("seed", range(8))
def test_a_route_is_its_table_cells_and_makes_only_turns_that_are_allowed(tmp_path, seed):
    town = random_town(100 + seed)
    streets, search = town.build(tmp_path), Search(town)
    nodes = {node_id(node): node for node in search.neighbours}
    table = streets.table(random_stops(town, seed, 40))
    linked = np.isfinite(table.seconds + table.seconds.T)
    chosen = []
    for stop in np.argsort(-linked.sum(axis=1)):
        chosen += [stop] * int(linked[stop, chosen].all())
    stops = table.sources.points[sorted(chosen)]
    assert len(stops) > 5
    table, route = streets.table(stops), streets.route(stops)
    assert [(leg.seconds, leg.metres) for leg in route.legs] == list(map(tuple, measures(table).diagonal(1).T))
    assert route.seconds == pytest.approx(table.seconds.diagonal(1).sum())
    for leg, ends in zip(route.legs, pairwise(stops), strict=True):
        passed = tuple(nodes[node] for node in leg.nodes)
        assert all(passed[i] in dict(search.turns(passed[:i])) for i in range(2, len(passed)))
        np.testing.assert_allclose(leg.line[[0, -1]], ends, atol=1e-7)
        np.testing.assert_allclose(leg.line[1:-1], np.reshape([at(*node) for node in passed[1:-1]], (-1, 2)), atol=1e-7)
        assert leg.segment_metres.sum() == pytest.approx(leg.metres)
    assert abs(np.diff(route.line, axis=0)).sum() / at(1, 0)[0] * 100 == pytest.approx(route.metres, abs=2)


def test_a_shape_that_merges_no_labels_gives_the_same_table(tmp_path, monkeypatch):
    monkeypatch.setattr(SeparatorLabels, "merged_labels", lambda *_: None)
    town = random_town(3)
    check_against_search(town, town.build(tmp_path), random_stops(town, 3, 70))


def test_a_table_does_not_depend_on_how_it_is_cut_into_tasks(tmp_path, monkeypatch):
    town = random_town(5, 7)
    streets, stops = town.build(tmp_path), random_stops(town, 5, 300)
    whole = measures(streets.table(stops, threads=1))
    monkeypatch.setattr(journeys, "_COLUMNS", 37)
    np.testing.assert_array_equal(measures(streets.table(stops, threads=3)), whole)
    np.testing.assert_array_equal(measures(streets.table(stops[:5], stops[100:])), whole[:5, 100:])


@pytest.mark.parametrize("oneway", ["", "yes"])
def test_two_points_on_a_lone_street(tmp_path, oneway):
    town = Town()
    town.way((0, 0), (50, 0), oneway=oneway)
    streets, stops = town.build(tmp_path), [at(20.2, 0.1), at(30.2, -0.1)]
    back = np.inf if oneway else 100
    assert streets.table(stops).seconds.tolist() == [[0, 100], [back, 0]]
    assert streets.route(stops).metres == 1000
    assert (streets.route(stops[::-1]) is None) == bool(oneway)


def test_a_point_behind_on_a_one_way_ring_is_reached_the_long_way_round(tmp_path):
    town = Town()
    town.way((0, 0), (3, 0), (3, 3), (0, 3), (0, 0), oneway="yes")
    table = check_against_search(town, town.build(tmp_path), [at(1.2, 0), at(1.8, 0), at(0, 0), at(3, 2)])
    assert table.metres[1, 0] == 1140


def test_a_street_for_destination_traffic_is_no_short_cut_and_costs_no_time(tmp_path):
    town = Town()
    town.way((-1, 0), (0, 0), (0, 9), (2, 9), (2, 0), (3, 0))
    town.way((0, 0), (2, 0), access="destination")
    table = town.build(tmp_path).table([at(-0.5, 0), at(2.5, 0), at(1.5, 0)])
    assert table.metres[0].tolist() == [0, 2100, 200]
    assert table.seconds[0, 2] == 20


def test_a_map_whose_routes_would_outgrow_a_weight_is_refused(tmp_path):
    town = grid_town(3)
    town.way((0, 0), (-2, 0), highway="", route="ferry", duration="999:00")
    town.way((-2, 0), (-4, 0), access="destination")
    with pytest.raises(milepost.TooLargeError, match="hours from the middle of the map"):
        town.build(tmp_path)


MAPS = ["andorra.osm.pbf", "harrisburg.osm.pbf", "liechtenstein.osm.pbf", "moscow.osm.gz"]


@pytest.mark.parametrize("profile", ["car", "bike", "foot"])
@pytest.mark.parametrize("name", MAPS)
def test_real_maps_have_the_times_of_osrm(shared, name, profile):
    theirs = json.loads((shared / "data/maps" / f"{name.split('.')[0]}.osrm.json").read_text())[profile]
    table = milepost.build_streets(shared / "data/maps" / name, profile).table(theirs["points"])
    bounds = [(0.03, 0.12), (0.01, 0.1)] if profile == "car" else [(0.05, 0.2)] * 2
    for ours, key, most in zip((table.seconds, table.metres), ("durations", "distances"), bounds, strict=True):
        wanted = np.array(theirs[key], float)
        assert np.isfinite(ours[np.isfinite(wanted)]).all()
        assert (np.percentile(abs(ours[wanted > 0] / wanted[wanted > 0] - 1), [50, 90]) <= most).all()


def test_no_route_through_a_city_centre_makes_a_forbidden_turn(shared):
    path, ways, rules = shared / "data/maps/moscow.osm.gz", {}, []
    for item in osmium.FileProcessor(path, osmium.osm.WAY | osmium.osm.RELATION):
        if item.is_way():
            ways[item.id] = [node.ref for node in item.nodes]
        elif "restriction" in item.tags and len(item.members) == 3:
            rules.append((item.tags["restriction"], {member.role: member.ref for member in item.members}))
    streets = milepost.build_streets(path)
    stops = streets.views.sample(600)[np.random.default_rng(0).permutation(600)]
    turns = {
        turn for leg in streets.route(stops).legs for turn in zip(leg.nodes, leg.nodes[1:], leg.nodes[2:], strict=False)
    }
    driven, met = {turn[1:] for turn in turns}, 0
    for kind, roles in rules:
        via, ends = roles.get("via"), [ways.get(roles.get(role), [0]) for role in ("from", "to")]
        if all(via in (nodes[0], nodes[-1]) for nodes in ends):
            before, after = (nodes[1] if nodes[0] == via else nodes[-2] for nodes in ends)
            taken = {turn[2] for turn in turns if turn[:2] == (before, via)}
            assert after not in taken if kind.startswith("no_") else taken <= {after} or (via, after) not in driven
            met += bool(taken)
    assert met > 50


def test_every_size_limit_that_is_not_refused_holds_and_gives_the_same_answers(tmp_path):
    town = random_town(8, 12)
    full, stops = town.build(tmp_path), random_stops(town, 8, 40)
    wanted, shapes = measures(full.table(stops)), set()
    with pytest.raises(milepost.TooLargeError) as refusal:
        town.build(tmp_path, max_size=1000)
    for limit in np.geomspace(refusal.value.needed, full.info()["bytes"], 6).round().astype(int).tolist():
        streets = town.build(tmp_path, max_size=limit)
        streets.save(tmp_path / f"{limit}.msgpack")
        assert (tmp_path / f"{limit}.msgpack").stat().st_size <= limit == streets.info()["max_size"]
        np.testing.assert_array_equal(measures(streets.table(stops)), wanted)
        assert streets.table(stops, []).seconds.shape == (40, 0)
        assert milepost.verify(streets, 2).ok
        shapes.add(streets.info()["shape"])
    assert "tiered" in shapes
