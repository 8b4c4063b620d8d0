import json
from pathlib import Path

import geopandas
import openpyxl
import pyogrio
import pytest
import shapely

import milepost
from tests.towns import at, grid_town


@pytest.fixture
def road(run):
    """a → b → c, ten apart on the plane and a minute each."""
    graph = milepost.Graph.from_edges(["a", "b"], ["b", "c"], [60, 60], directed=True)
    milepost.build(graph.with_coordinates(["a", "b", "c"], [0, 10, 20], [0, 0, 0], kind="plane")).save("road")
    Path("jobs.csv").write_text("node,kind,jobs,seats\nb,shop,1,10\nb,mill,2,20\nc,shop,4,40\n")
    Path("sites.csv").write_text("name,x,y,jobs\n=shop,10,2,1\nmill,10,1,2\nlost,500,0,4\n")
    return "road"


def test_k_nearest_has_a_row_for_every_vertex_and_counts_repeats(run, road):
    assert run("k-nearest", road, "--among", "jobs.csv", "--count", 2).stdout.split() == [
        "source,place_1,distance_1,place_2,distance_2",
        "a,b,60,b,60",
        "b,b,0,b,0",
        "c,c,0,,inf",
    ]
    options = "--among", "jobs.csv", "--count", 2, "--sources", "-", "--inbound", "--radius", 60
    assert run("k-nearest", road, *options, stdin="c\na\n").stdout.split()[1:] == ["c,c,0,b,60", "a,,inf,,inf"]


def test_aggregate_has_a_column_for_each_radius_and_each_column_of_numbers(run, road):
    command = "aggregate", road, "--values", "jobs.csv", "--radius", 60
    assert run(*command).stdout.split() == ["source,sum_jobs,sum_seats", "a,3,30", "b,7,70", "c,4,40"]
    several = run(*command, "--radius", 0.5, "--column", "seats", "--how", "mean").stdout.split()
    assert several[:2] == ["source,mean_seats_60,mean_seats_0.5", "a,15,"]
    assert run(*command, "--how", "count", "--inbound").stdout.split() == ["source,count", "a,0", "b,2", "c,3"]
    Path("jobs.csv").write_text("b,8\nc,0\n")
    assert run(*command[:-1], 240, "--decay", "linear").stdout.split()[:2] == ["source,sum_column2", "a,6"]


def test_points_keep_their_names_and_one_past_the_offset_is_unanswered(run, road):
    points = "--sources", "sites.csv", "--snap", "--max-offset", 5
    nearest = run("k-nearest", road, "--among", "sites.csv", "--count", 3, *points).stdout.split()
    assert nearest[2:] == ["mill,mill,0,'=shop,0,,inf", "lost,,,,,,"]
    totals = run("aggregate", road, "--values", "sites.csv", "--radius", 999, *points).stdout.split()
    assert totals == ["source,sum_jobs", "'=shop,3", "mill,3", "lost,"]


def test_an_isochrone_starts_at_a_name_or_a_point_and_within_turns_round(run, road):
    right = milepost.load(road).isochrone("b", [20, 40], inbound=True)
    assert json.loads(run("isochrone", road, "b", 20, 40, "--inbound").stdout) == right
    assert json.loads(run("isochrone", road, "9,-1", 20, 40, "--inbound", "--snap").stdout) == right
    assert run("within", road, "b", 60, "--inbound").stdout == "vertex,distance\nb,0\na,60\n"
    assert run("nearest", road, "b", "--among", "-", "--inbound", stdin="c\na\n").stdout == "vertex,distance\na,60\n"


def test_a_street_file_answers_for_points_in_seconds(run, refused, tmp_path):
    streets, points = grid_town().build(tmp_path), {"home": at(1, 0), "work": at(5, 4), "lost": at(900, 0)}
    streets.save("town")
    Path("p.csv").write_text("name,lon,lat,jobs\n" + "".join(f"{name},{x},{y},7\n" for name, (x, y) in points.items()))
    seconds, options = streets.table(list(points.values())).seconds[0, 1], ("--sources", "p.csv", "--max-offset", 99)
    nearest = run("k-nearest", "town", "--among", "p.csv", "--count", 2, *options).stdout.split()
    assert nearest[1::2] == [f"home,home,0,work,{seconds:g}", "lost,,,,"]
    totals = run("aggregate", "town", "--values", "p.csv", "--radius", seconds, *options).stdout.split()
    assert totals[1::2] == ["home,14", "lost,"]
    assert json.loads(run("isochrone", "town", "{},{}".format(*at(1, 0)), 30).stdout) == streets.isochrone(at(1, 0), 30)
    run("k-nearest", "town", "--among", "p.csv", *options, "-o", "near.gpkg")
    near = geopandas.read_file("near.gpkg")
    assert (near.crs, near.get_coordinates().values.tolist()) == ("EPSG:4326", list(map(list, points.values())))
    assert "Give --sources" in refused("k-nearest", "town", "--among", "p.csv")


@pytest.mark.parametrize(
    ("words", "table", "cause"),
    [
        ("aggregate --values v.csv --radius 1", "node,jobs\nb,1\nc,\n", "line 3"),
        ("aggregate --values v.csv --radius 1", "node\nb\n", "no column holds values"),
        ("aggregate --values v.csv --radius 1 --column pay", "node,jobs\nb,1\n", "no column 'pay'"),
        ("aggregate --values - --radius 1", "", "read twice"),
        ("aggregate --values v.csv --radius 1 --how count --column jobs", "", "no use in a count"),
        ("k-nearest --among v.csv --max-offset 3", "b\n", "goes with --snap"),
        ("isochrone b inf", "", "no infinite radius"),
        ("isochrone b 5 --snap", "", "is not a point"),
        ("isochrone 99,99 5 --snap --max-offset 1", "", "No vertex is within 1"),
    ],
)
def test_a_mistake_gets_one_message(refused, road, words, table, cause):
    Path("v.csv").write_text(table)
    command, *rest = words.split()
    assert cause in refused(command, road, *rest)


def test_a_layer_gives_values_and_a_projected_isochrone_names_its_system(run, refused):
    def save(name, *features):
        features = [{"type": "Feature", "properties": facts, "geometry": shape} for facts, shape in features]
        system = {"type": "name", "properties": {"name": "EPSG:2056"}}
        Path(name).write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))

    west, east = [2_600_000, 1_200_000], [2_600_100, 1_200_000]
    save("road.geojson", ({"u": "w", "v": "e"}, {"type": "LineString", "coordinates": [west, east]}))
    run("build", "road.geojson", "-o", "road")
    shop = {"type": "Point", "coordinates": east}
    save("shops.geojson", ({"id": 5, "kind": "deli", "jobs": 3}, shop), ({"id": 6, "kind": "bar", "jobs": 4}, shop))
    command = "aggregate", "road", "--values", "shops.geojson", "--snap", "--radius", 50
    assert sorted(run(*command).stdout.split()) == ["e,7", "source,sum_jobs", "w,0"]
    assert "row 1 has no number for 'kind'" in refused(*command, "--column", "kind")
    Path("area.geojson").write_text(run("isochrone", "road", "w", 50).stdout)
    assert pyogrio.read_info("area.geojson")["crs"] == "EPSG:2056"


@pytest.fixture
def schools(run):
    """A road of 100 m from Bern's origin to the east, and an office's workbook with a school at its east end."""
    line = shapely.LineString([(2_600_000, 1_200_000), (2_600_100, 1_200_000)])
    geopandas.GeoDataFrame(geometry=[line], crs=2056).to_file("town.gpkg", layer="streets")
    run("build", "town.gpkg", "-o", "town")
    book = openpyxl.Workbook()
    header = ["No.", "School name", "Places", "Latitude (WGS 84)", "Longitude (WGS 84)"]
    for row in (["Schools, 2026"], [], header, [1, "Mill Lane", 240, 46.95108, 7.43995], [], [None, "Total", 240]):
        book.active.append(row)
    book.create_sheet("Notes").append(["As reported."])
    book.save("schools.xlsx")
    return "schools.xlsx"


def test_an_office_workbook_becomes_a_map(run, schools):
    assert run("k-nearest", "town", "--among", schools, "--snap", "-o", "near.gpkg").stdout == ""
    near = geopandas.read_file("near.gpkg").sort_values("source")
    assert (near.crs, list(near.geometry.x)) == ("EPSG:2056", [2_600_000, 2_600_100])
    assert (list(near.place_1), list(near.distance_1)) == (["Mill Lane"] * 2, [100, 0])
    run("k-nearest", "town", "--among", schools, "--snap", "--radius", 50, "-o", "near.gpkg")
    far = geopandas.read_file("near.gpkg").set_index("source").loc["1"]
    assert far[["place_1", "distance_1"]].isna().all()
    run("aggregate", "town", "--values", schools, "--sources", schools, "--snap", "--radius", 50, "-o", "sum.geojson")
    (feature,) = json.loads(Path("sum.geojson").read_text())["features"]
    assert feature["properties"] == {"source": "Mill Lane", "sum_Places": 240}
    assert feature["geometry"]["coordinates"] == pytest.approx([7.43995, 46.95108], abs=1e-6)


def test_a_map_takes_the_place_of_no_other_layer(refused, schools):
    command, before = ("k-nearest", "town", "--among", schools, "--snap", "-o"), Path("town.gpkg").read_bytes()
    assert "layer 'streets', which would be lost" in refused(*command, "town.gpkg")
    assert Path("town.gpkg").read_bytes() == before
    assert "for CSV" in refused(*command, "near.csv")


def test_crs_names_the_system_of_bare_points(run, refused, schools):
    degrees = "--crs", "EPSG:4326"
    Path("bare.csv").write_text("mill,7.43995,46.95108\n")
    assert "1,mill,100" in run("k-nearest", "town", "--among", "bare.csv", "--snap", *degrees).stdout
    assert json.loads(run("snap", "town", 7.43995, 46.95108, "--json", *degrees).stdout)["vertex"] == "2"
    area = run("isochrone", "town", "7.43995,46.95108", 50, "--snap", *degrees).stdout
    assert area == run("isochrone", "town", 2, 50).stdout
    assert "1,Mill Lane,100" in run("k-nearest", "town", "--among", schools, "--snap", "--crs", "EPSG:2056").stdout
    assert "--crs goes with --snap" in refused("k-nearest", "town", "--among", "bare.csv", *degrees)
