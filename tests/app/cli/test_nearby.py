import json
from pathlib import Path

import pytest

ONE_WAY = (("home", "=shop", 4), ("home", "depot", 1), ("depot", "far", 9), ("back", "home", 1))


def test_nearest_lists_the_closest_first(run, oracle_of):
    oracle = oracle_of(*ONE_WAY)
    Path("places.txt").write_text("far\n=shop\ndepot\n")
    assert run("nearest", oracle, "home", "--among", "places.txt").stdout == "vertex,distance\ndepot,1\n"
    answer = json.loads(run("nearest", oracle, "home", "--among", "places.txt", "--count", 2, "--json").stdout)
    assert answer == {"results": [{"vertex": "depot", "distance": 1}, {"vertex": "=shop", "distance": 4}]}


def test_nearest_with_nothing_in_reach_is_an_empty_table(run, oracle_of):
    oracle = oracle_of(*ONE_WAY, directed=True)
    assert run("nearest", oracle, "home", "--among", "-", stdin="back\n").stdout == "vertex,distance\n"


def test_within_follows_direction_and_includes_the_source_and_the_radius(run, oracle_of):
    result = run("within", oracle_of(*ONE_WAY, directed=True), "home", 4)
    assert result.stdout == "vertex,distance\nhome,0\ndepot,1\n'=shop,4\n"


def test_snap_takes_negative_coordinates_and_measures_metres(run):
    Path("edges.csv").write_text("source,target\nlima,quito\n")
    Path("places.csv").write_text("name,x,y\nlima,-77,-12\nquito,-78.5,-0.2\n")
    run("build", "edges.csv", "-o", "o.msgpack", "--coords", "places.csv", "--coords-kind", "lonlat")
    answer = json.loads(run("snap", "o.msgpack", "-77", "-1.1e1", "--json").stdout)
    assert answer == {"vertex": "lima", "x": -77, "y": -12, "offset": pytest.approx(111_195, abs=1)}
    assert run("snap", "o.msgpack", "-78.5", "-.2").stdout == "vertex  quito\nx       -78.5\ny       -0.2\noffset  0\n"


@pytest.mark.parametrize(
    ("command", "words", "cause"),
    [
        ("within", ("home", "-1"), "radius"),
        ("within", ("home", "nan"), "radius"),
        ("within", ("nowhere", "1"), "nowhere"),
        ("snap", ("0", "0"), "--coords"),
        ("nearest", ("home", "--among", "places.txt", "--count", "0"), "--count"),
        ("nearest", ("home", "--among", "places.txt"), "line 2"),
    ],
)
def test_a_mistake_gets_one_message(refused, oracle_of, command, words, cause):
    Path("places.txt").write_text("far\nnowhere\ndepot\n")
    assert cause in refused(command, oracle_of(*ONE_WAY), *words)
