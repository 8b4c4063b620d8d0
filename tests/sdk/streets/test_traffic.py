import random
from itertools import pairwise

import numpy as np
import pytest

import milepost
from tests.towns import Search, Town, at, node_id, random_stops, random_town


@pytest.mark.parametrize(("seed", "share"), [(0, 1), (1, 1), (2, 0.8), (3, 0.8)])
def test_after_jams_closures_and_openings_every_cell_is_that_of_a_plain_search(tmp_path, seed, share):
    town, rng = random_town(seed, 7), random.Random(seed)
    limit = int(share * town.build(tmp_path).info()["bytes"]) + 5000
    streets, search, closed = town.build(tmp_path, max_size=limit), Search(town), []
    for turn in range(3):
        rows = [(step, 36) for step in closed[:5]]
        rows += [(step, rng.choice([0, 9, 18, 72])) for step in rng.choices(list(search.steps), k=30)]
        closed = [step for step, speed in rows if not speed]
        for step, speed in rows:
            search.steps[step] = 3600 // speed if speed else np.inf, search.steps[step][1]
        streets.updated(*zip(*((*map(node_id, step), speed) for step, speed in rows), strict=True)).save(
            tmp_path / f"{turn}"
        )
        streets = milepost.load_streets(tmp_path / f"{turn}")
        table = streets.table(random_stops(town, turn, 14))
        wanted = search.table(table.sources.points, table.targets.points)
        np.testing.assert_array_equal(np.stack([table.seconds, table.metres], axis=2), wanted)
        assert streets.info()["bytes"] <= limit


def test_a_row_changes_one_direction_and_an_unknown_one_is_refused_or_skipped(tmp_path):
    town = Town()
    town.way((0, 0), (3, 0))
    town.way((3, 0), (3, 1), oneway="yes")
    streets, stops = town.build(tmp_path), [at(0, 0), at(3, 0)]
    a, b, c, d = map(node_id, [(1, 0), (2, 0), (3, 0), (3, 1)])
    assert streets.updated([str(a)], [b], [3.6]).table(stops).seconds.tolist() == [[0, 120], [30, 0]]
    closed = streets.updated([a, 5, d], [b, 6, a], [np.inf, 9, 9], directed=False, skip_unknown=True)
    assert (closed.changes[:5], np.isinf(closed.table(stops).seconds).sum()) == ((3, 2, 0, 2, 2), 2)
    assert streets.table(stops).seconds.tolist() == [[0, 30], [30, 0]]
    refused = {"only the other way": (d, c, 9), "no segment": (a, c, 9), "is no node": ("x", b, 9), "km/h": (a, b, -1)}
    for cause, (source, target, speed) in refused.items():
        with pytest.raises(milepost.InputError, match=f"Row 2 .*{cause}"):
            streets.updated([a, source], [b, target], [9, speed])


def river_town():
    """Two banks, with the short bridge 3, the far bridge 4, and a way 5 that overlaps half of the short one."""
    town = Town()
    town.way((0, 0), (6, 0))
    town.way((0, 4), (6, 4))
    town.way((1, 0), (1, 4), name="Old Bridge")
    town.way((5, 0), (5, 4), oneway="yes")
    town.way((1, 2), (1, 0))
    return town


@pytest.mark.parametrize("street", [3, "3", "way/3", np.int64(3), 5, at(1.1, 2.5), "{},{}".format(*at(1.1, 2.5))])
def test_a_street_closes_by_its_way_or_a_point_and_reopens_as_it_was(tmp_path, street):
    streets, stops = river_town().build(tmp_path), [at(1, 0), at(1, 4)]
    streets.updated(close=[street]).save(tmp_path / "closed")
    closed = milepost.load_streets(tmp_path / "closed")
    assert closed.table(stops).metres.tolist() == [[0, 1200], [np.inf, 0]]
    assert closed.updated(reopen=[street]).table(stops).seconds.tolist() == [[0, 40], [40, 0]]


def test_a_point_closes_up_to_the_junctions_and_a_way_all_of_itself(tmp_path):
    streets = river_town().build(tmp_path)
    assert streets.updated(close=[at(3, 0)]).notes == ("Closed 400 m of way 1.", "Edges: 8 changed, 8 closed now.")
    assert streets.updated(close=[1]).notes[0] == "Closed 600 m of way 1."
    assert "400 m of way 3, 'Old Bridge'" in streets.updated(close=[3]).notes[0]
    assert "one-way" in streets.updated(close=[4]).notes[0]


def test_reopening_keeps_the_last_speed_and_opens_no_one_way_street_backwards(tmp_path):
    streets, step = river_town().build(tmp_path), ([node_id((5, 1))], [node_id((5, 2))])
    jammed = streets.updated(*step, [3.6]).updated(*step, [0]).updated(close=[4]).updated(close=[3], reopen=[3, 4])
    assert jammed.table([at(5, 0), at(5, 4)]).seconds.tolist() == [[0, 130], [np.inf, 0]]
    assert jammed.changes.closed == 8


@pytest.mark.parametrize("seed", range(3))
def test_closed_ways_are_those_that_a_plain_search_leaves_out(tmp_path, seed):
    town = random_town(seed, 7)
    streets, search, ways = town.build(tmp_path), Search(town), random.Random(seed).sample(range(len(town.ways)), 8)
    for nodes in (town.ways[way][0] for way in ways):
        for step in {*pairwise(nodes), *pairwise(nodes[::-1])} & search.steps.keys():
            search.steps[step] = np.inf, search.steps[step][1]
    closed, stops = streets.updated(close=np.add(ways, 1)), random_stops(town, seed, 14)
    table = closed.table(stops)
    wanted = search.table(table.sources.points, table.targets.points)
    np.testing.assert_array_equal(np.stack([table.seconds, table.metres], axis=2), wanted)
    reopened = closed.updated(reopen=np.add(ways, 1))
    np.testing.assert_array_equal(reopened.table(stops).seconds, streets.table(stops).seconds)


def test_a_street_that_is_not_there_is_refused_or_skipped(tmp_path):
    streets = river_town().build(tmp_path)
    refused = {"no way 9": [9], "within 30 m": [at(3, 2)], "names no street": at(1, 2), "expected a list": "3"}
    for cause, close in refused.items():
        with pytest.raises(milepost.InputError, match=f"--close: .*{cause}"):
            streets.updated(close=close)
    assert streets.updated(close=[9, at(3, 2), 4], skip_unknown=True).changes[:5] == (3, 4, 0, 2, 4)
