import gzip
import math
import sys

import osmium
import pytest

import milepost
from tests.listing import arcs, places

STEP = 6_371_008.8 * math.radians(0.001)  # metres between neighbouring nodes
BOTH, ALONG, AGAINST, NONE = {("1", "2"), ("2", "1")}, {("1", "2")}, {("2", "1")}, set()


def way(refs, tags):
    pairs = (pair.split("=") for pair in tags.split(","))
    members = "".join(f'<nd ref="{ref}"/>' for ref in refs) + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in pairs)
    return f'<way id="{abs(refs[0])}">{members}</way>'


def nodes(*ids):
    return "".join(f'<node id="{i}" lon="8.5" lat="{50 + abs(i) / 1000}"/>' for i in ids)


def osm(*parts):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{"".join(parts)}</osm>'


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ("highway=residential", BOTH, BOTH, BOTH),
        ("highway=residential,oneway=yes", ALONG, ALONG, BOTH),
        ("highway=residential,oneway=-1", AGAINST, AGAINST, BOTH),
        ("highway=residential,oneway=yes,oneway:bicycle=no", ALONG, BOTH, BOTH),
        ("highway=residential,oneway=yes,cycleway=opposite_lane", ALONG, BOTH, BOTH),
        ("highway=primary,junction=roundabout", ALONG, ALONG, BOTH),
        ("highway=motorway", ALONG, NONE, NONE),
        ("highway=motorway,oneway=no", BOTH, NONE, NONE),
        ("highway=trunk,motorroad=yes", BOTH, NONE, NONE),
        ("highway=footway", NONE, NONE, BOTH),
        ("highway=footway,bicycle=yes", NONE, BOTH, BOTH),
        ("highway=cycleway,foot=no", NONE, BOTH, NONE),
        ("highway=service,access=private", NONE, NONE, NONE),
        ("highway=service,access=no,foot=yes", NONE, NONE, BOTH),
        ("highway=residential,motor_vehicle=no", NONE, BOTH, BOTH),
        ("highway=residential,motor_vehicle=agricultural;forestry", NONE, BOTH, BOTH),
        ("highway=track,motor_vehicle=agricultural; destination", BOTH, BOTH, BOTH),
        ("highway=residential,motor_vehicle=delivery", NONE, BOTH, BOTH),
        ("highway=service,service=emergency_access", NONE, BOTH, BOTH),
        ("highway=residential,vehicle:backward=no", ALONG, ALONG, BOTH),
        ("highway=residential,vehicle:forward=no,bicycle=yes", AGAINST, BOTH, BOTH),
        ("highway=residential,oneway=reversible", NONE, NONE, BOTH),
        ("highway=residential,oneway=alternating", BOTH, BOTH, BOTH),
        ("highway=construction,foot=yes", NONE, NONE, NONE),
        ("highway=residential,motor_vehicle=taxi", NONE, BOTH, BOTH),
        ("highway=residential,access=restricted", NONE, NONE, NONE),
        ("highway=residential,access=anything,bicycle=Yes", NONE, BOTH, NONE),
        ("highway=service,access=customers", BOTH, BOTH, BOTH),
        ("highway=residential,impassable=yes", NONE, NONE, NONE),
        ("highway=residential,smoothness=impassable", NONE, NONE, BOTH),
        ("highway=footway,bicycle=dismount", NONE, BOTH, BOTH),
        ("highway=elevator", NONE, NONE, BOTH),
        ("railway=platform,area=yes", NONE, NONE, BOTH),
        ("public_transport=platform", NONE, NONE, BOTH),
        ("railway=rail,foot=yes", NONE, NONE, NONE),
        ("route=ferry", BOTH, BOTH, BOTH),
        ("route=ferry,foot=yes", NONE, BOTH, BOTH),
        ("route=ferry,motorcar=yes,foot=no,oneway=yes", ALONG, ALONG, NONE),
        ("route=ferry,access=private", NONE, NONE, NONE),
        ("route=bus", NONE, NONE, NONE),
        ("waterway=river", NONE, NONE, NONE),
    ],
)
def test_each_profile_goes_where_and_as_it_may(read, tags, car, bike, foot):
    content = osm(nodes(1, 2, 3, 4), way([1, 2], tags), way([3, 4], "highway=road"))
    for profile, expected in (("car", car), ("bike", bike), ("foot", foot)):
        assert set(arcs(read(content, profile=profile))) - {("3", "4"), ("4", "3")} == expected


def test_weights_are_metres_or_seconds(read):
    content = osm(
        nodes(1, 2, 3), way([1, 2], "highway=primary,maxspeed=36"), way([2, 3], "highway=road,maxspeed=10 mph")
    )
    assert arcs(read(content))["1", "2"] == pytest.approx(STEP)
    times = arcs(read(content, weight="time"))
    assert (times["1", "2"], times["3", "2"]) == pytest.approx((STEP / 10, STEP / 4.4704))
    assert arcs(read(content, weight="time", profile="foot"))["1", "2"] == pytest.approx(STEP * 0.72)


def test_pbf_and_xml_give_one_graph_with_node_ids_and_coordinates(read, saved, tmp_path):
    content = osm(nodes(1, 2, 3, 9), way([1, 2, 3], "highway=road"))
    with osmium.SimpleWriter(tmp_path / "map.osm.pbf") as writer:
        for item in osmium.FileProcessor(saved(content, "map.osm")):
            writer.add(item)
    graph = milepost.read_graph(tmp_path / "map.osm.pbf")
    assert arcs(graph) == arcs(read(gzip.compress(content.encode())))
    assert places(graph) == {"1": (8.5, 50.001), "2": (8.5, 50.002), "3": (8.5, 50.003)}
    assert (graph.coords_kind, graph.directed) == ("lonlat", False)
    assert "Turn restrictions" in graph.origin.notes[0]
    with pytest.raises(milepost.InputError, match="cut off"):
        read((tmp_path / "map.osm.pbf").read_bytes()[:-9])


def test_nodes_may_be_unsorted_unsaved_or_outside_the_extract(read):
    graph = read(osm(way([5, 1, -2, 77, 3], "highway=road,oneway=yes"), nodes(5, 3, -2, 1)))
    assert arcs(graph) == pytest.approx({("5", "1"): 4 * STEP, ("1", "-2"): STEP})
    assert "2 segments" in graph.origin.warnings[0]


def test_what_cannot_be_read_is_refused(refusal, monkeypatch):
    content = osm(nodes(1, 2), way([1, 2], "highway=footway"))
    assert "--profile" in refusal(content)
    assert "lacks their nodes" in refusal(osm(way([1, 2], "highway=road")))
    assert "--weight time" in refusal(content, weight="cost")
    assert "cut off" in refusal(content[:-9], profile="foot")
    assert "entities" in refusal(content.replace("<osm ", '<!DOCTYPE osm [<!ENTITY a "b">]><osm '))
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert "milepost[osm]" in refusal(content)


@pytest.mark.parametrize(
    ("written", "speed"),
    [
        *((written, 50) for written in ("50 kph", "50KM/H", "50|70", "|50", "none;50", "DE:urban")),
        *((written, 30) for written in ("DE:zone30", "DE:zone:30", "BE-VLG:zone30", "FR:30")),
        ("GB:zone20", 32.18688),
        ("AT:rural", 100),
        ("signals", 65),
        ("0", 65),
    ],
)
def test_speed_limits_are_read_as_mappers_write_them(read, written, speed):
    graph = read(osm(nodes(1, 2), way([1, 2], f"highway=primary,maxspeed={written}")), weight="time")
    assert arcs(graph)["1", "2"] == pytest.approx(STEP * 3.6 / speed)


@pytest.mark.parametrize("written", ["90", "01:30", "1:30:00", "PT1H30M"])
def test_a_ferry_takes_its_duration(read, written):
    times = arcs(read(osm(nodes(1, 2, 4), way([1, 2, 4], f"route=ferry,duration={written}")), weight="time"))
    assert (times["1", "2"], times["4", "2"]) == pytest.approx((1800, 3600))


def tagged_node(number, tags, more=""):
    inner = "".join('<tag k="{}" v="{}"/>'.format(*pair.split("=")) for pair in tags.split(","))
    return nodes(number).replace("/>", f" {more}>{inner}</node>")


@pytest.fixture(params=["xml", "pbf"])
def read_map(request, read, saved, tmp_path):
    def as_pbf(content, **options):
        form = "osh.pbf" if "version=" in content.partition('"0.6"')[2] else "pbf"
        path = str(tmp_path / "map.pbf")
        with osmium.SimpleWriter(osmium.io.File(path, f"{form},locations_on_ways=true"), overwrite=True) as writer:
            for item in osmium.FileProcessor(saved(content, "map.osm")):
                writer.add(item)
        return milepost.read_graph(path, **options)

    return read if request.param == "xml" else as_pbf


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ("barrier=bollard", "car"),
        ("barrier=something_new", "car"),
        ("barrier=bollard,motor_vehicle=yes", ""),
        ("barrier=gate", ""),
        ("barrier=gate,access=private,foot=yes", "car bike"),
        ("barrier=gate,locked=yes", "car bike foot"),
        ("barrier=stile", "car bike"),
        ("barrier=fence", "car bike foot"),
        ("highway=crossing,bicycle=no", ""),
    ],
)
def test_a_closed_barrier_stays_a_vertex_on_the_larger_side(read_map, tags, stopped):
    content = osm(nodes(1), tagged_node(2, tags), nodes(3, 4), way([1, 2, 3, 4], "highway=road"))
    for profile in ("car", "bike", "foot"):
        graph = read_map(content, profile=profile)
        assert (sorted(graph.vertices), graph.directed) == ([1, 2, 3, 4], False)
        assert (("1", "2") in arcs(graph), ("2", "3") in arcs(graph)) == (profile not in stopped, True)


def versioned(element, attributes):
    return element.replace(" id=", f" {attributes} id=", 1)


ROAD, OTHER_ROAD = way([1, 2], "highway=road"), way([3, 4], "highway=road,oneway=yes")


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ('<way id="1" version="2" visible="false"/>', NONE),
        (versioned(way([1, 2], "building=yes"), 'version="2"'), NONE),
        (versioned(way([1, 2], "highway=road,oneway=-1"), 'version="2"'), AGAINST),
        ('<way id="1" version="2" visible="false"/>' + versioned(ROAD, 'version="3"'), BOTH),
    ],
)
def test_the_latest_version_of_a_way_counts_wherever_it_stands(read_map, later, expected):
    for parts in ((versioned(ROAD, 'version="1"'), later), (later, versioned(ROAD, 'version="1"'))):
        assert set(arcs(read_map(osm(nodes(1, 2, 3, 4), *parts, OTHER_ROAD)))) == expected | {("3", "4")}


def test_the_latest_version_of_a_node_counts(read_map):
    moved = '<node id="2" version="2" lon="8.5" lat="50.0025"/>'
    content = osm(
        nodes(1), tagged_node(2, "barrier=wall", 'version="1"'), moved, nodes(3), way([1, 2, 3], "highway=road")
    )
    found = arcs(read_map(content))
    assert (found["1", "2"], found["2", "3"]) == pytest.approx((1.5 * STEP, 0.5 * STEP))


def test_what_an_editor_marks_as_deleted_is_gone(read):
    deleted = versioned(ROAD, "user='a>b' action='delete' visible='true'")
    kept = versioned(OTHER_ROAD, """action='modify' user="a action='delete'" """)
    assert set(arcs(read(osm(nodes(1, 2, 3, 4), deleted, kept)))) == {("3", "4")}


def test_a_node_that_overpass_repeats_without_tags_keeps_them(read):
    content = osm(tagged_node(2, "barrier=bollard"), way([1, 2, 3], "highway=road"), nodes(1, 2, 3))
    assert set(arcs(read(content))) == BOTH


def test_locations_may_be_on_the_ways(read_map):
    members = "".join(f'<nd ref="{i}" lon="8.5" lat="{50 + i / 1000}"/>' for i in (1, 2, 3))
    graph = read_map(osm(nodes(2), f'<way id="1">{members}<tag k="highway" v="road"/></way>'))
    assert (arcs(graph)["1", "2"], arcs(graph)["3", "2"]) == pytest.approx((STEP, STEP))
    assert not graph.origin.warnings


def test_a_reply_that_reports_an_error_is_refused(read, refusal):
    for report in ("<remark> runtime error: Query run out of memory. </remark>", "<error>Out of memory</error>"):
        assert "of memory" in refusal(osm(nodes(1, 2), ROAD, report))
    assert set(arcs(read(osm(nodes(1, 2), ROAD, "<remark>runtime remark: Timeout is 180.</remark>")))) == BOTH
    assert "without its id" in refusal(osm(ROAD.replace('ref="1"', 'lat="1" lon="1"')))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("latitudes", [(50.002, 50.005), (50.005, 50.002)])
def test_a_pbf_that_repeats_a_node_without_saying_so_has_its_latest_version(tmp_path, order, latitudes):
    versions = [(1, latitudes[0], {"barrier": "wall"}), (2, latitudes[1], {})]
    with osmium.SimpleWriter(tmp_path / "merged.osm.pbf") as writer:
        writer.add_node(osmium.osm.mutable.Node(id=1, version=1, location=(8.5, 50.001)))
        for version, latitude, tags in versions[::order]:
            writer.add_node(osmium.osm.mutable.Node(id=2, version=version, location=(8.5, latitude), tags=tags))
        writer.add_node(osmium.osm.mutable.Node(id=3, version=1, location=(8.5, 50.009)))
        writer.add_way(osmium.osm.mutable.Way(id=1, nodes=[1, 2, 3], tags={"highway": "residential"}))
    oracle = milepost.build(milepost.read_graph(tmp_path / "merged.osm.pbf"))
    assert oracle.coordinates([2]).tolist() == [[8.5, latitudes[1]]]
    assert oracle.distance(1, 3) == pytest.approx(8 * STEP)
