import json
from pathlib import Path

import pytest

import milepost
from tests.towns import at, grid_town, node_id

STOPS = {"depot": at(0.5, 0), "=shop": at(3, 2.2), "far": at(30, 0)}


@pytest.fixture
def built(run, tmp_path):
    town = grid_town(3)
    town.restrict(1, (2, 0), 6, restriction="no_left_turn")
    town.restrict(1, (2, 0), 99, restriction="no_left_turn")
    Path("stops.csv").write_text("name,lat,lon\n" + "".join(f"{name},{y},{x}\n" for name, (x, y) in STOPS.items()))
    return run("streets", town.save(tmp_path), "-o", "city.msgpack")


def test_the_summary_and_info_count_the_restrictions(run, built):
    for text in (built.stderr, run("info", "city.msgpack").stdout):
        assert "1 applied, 1 skipped" in text
        assert "1: it names a way that is closed or outside the map" in text
    assert json.loads(run("info", "city.msgpack", "--json").stdout)["streets"]["profile"] == "car"


def test_a_table_has_the_librarys_seconds_or_metres(run, built):
    table = milepost.load_streets("city.msgpack").table(list(STOPS.values()), max_offset=100)
    for flags, wanted in (([], table.seconds), (["--metres", "--targets", "stops.csv"], table.metres)):
        result = run("table", "city.msgpack", "--sources", "stops.csv", "--max-offset", 100, *flags)
        header, *rows = (line.split(",") for line in result.stdout.splitlines())
        assert header == ["source", "depot", "'=shop", "far"]
        assert [list(map(float, row[1:])) for row in rows] == wanted.tolist()
        assert "The first is 'far'" in result.stderr


def test_verify_takes_a_street_file(run, built):
    assert "0 broken guarantees" in run("verify", "city.msgpack", "--sources", 3).stdout


def test_each_kind_of_file_points_to_its_own_commands(run, refused, built):
    assert "milepost streets" in run("build", "town.osm", "-o", "plain.msgpack").stderr
    assert "milepost streets" in refused("table", "plain.msgpack", "--sources", "stops.csv")
    assert "milepost table" in refused("query", "city.msgpack", 1, 2)
    assert "not an OpenStreetMap file" in refused("streets", "stops.csv", "-o", "other.msgpack")
    assert "car, bike, foot or a TOML file" in refused("streets", "town.osm", "-o", "other.msgpack", "--profile", "van")
    assert "--max-size" in refused("streets", "town.osm", "-o", "other.msgpack", "--max-size", "1kB")
    assert not Path("other.msgpack").exists()


@pytest.mark.parametrize(
    "text",
    [
        "{a},{b},3.6\n{b},{a},0\n",
        "{a},{b},3.6,1.0,slow speed\r\n{b},{a},0,,works\r\n",
        "{a},{b},3.6\n{b},{a},closed,2\n",
        "Morning peak\nfrom,to,speed\n{a}.0,{b}.0,3.6\n{b}.0,{a}.0,0\n",
        "from_node,to_node,km/h\n{a},{b},3.6\n{b},{a},0\n",
        "\ufefffrom;to;length;speed\n{a};{b};100;3,6\n{b};{a};100;0\n",
    ],
)
def test_update_takes_osrms_traffic_rows(run, built, text):
    Path("traffic.csv").write_bytes(text.format(a=node_id((0, 0)), b=node_id((1, 0))).encode())
    assert "2 changed, 1 closed now" in run("update", "city.msgpack", "traffic.csv", "-o", "city.msgpack").stderr
    table = milepost.load_streets("city.msgpack").table([at(0, 0), at(1, 0)])
    assert (table.metres[1, 0], table.seconds[0, 1] > 60) == (1100, True)  # the left turn is forbidden


def test_an_unknown_segment_is_refused_with_its_line_or_skipped(run, refused, built):
    Path("traffic.csv").write_text(f"{node_id((0, 0))},{node_id((1, 0))},9\n7,8,9\n")
    command = "update", "city.msgpack", "traffic.csv", "-o", "jammed.msgpack"
    assert "traffic.csv, line 2: no segment" in refused(*command)
    assert "Skipped 1 of 2 rows" in run(*command, "--skip-unknown").stderr


def test_update_closes_and_reopens_streets(run, refused, built):
    def metres():
        return milepost.load_streets("city.msgpack").table([at(0, 2), at(2, 2)]).metres[0, 1]

    command, point = ("update", "city.msgpack", "-o", "city.msgpack"), "{},{}".format(*at(-0.1, 1))
    said = run(*command, "--close", 5, "--close", point).stderr
    assert ("Closed 200 m of way 5, 'Row 2'" in said, "way 2, 'Column 0'" in said, metres()) == (True, True, 600)
    run(*command, "--reopen", "way/5")
    assert metres() == 200
    assert "nothing to change" in refused(*command)
    run("build", "town.osm", "-o", "plain.msgpack")
    assert "street files" in refused("update", "plain.msgpack", "--close", 5, "-o", "plain.msgpack")
