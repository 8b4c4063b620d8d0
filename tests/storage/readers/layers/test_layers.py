import gzip
import json
import socket
import sys
import zipfile

import geopandas
import numpy as np
import pytest
from shapely import Point, box

import milepost
from tests.core.graph.edges.lines.test_lines import EAST, NORTH, SWISS, drawn, frame
from tests.listing import arcs
from tests.storage.readers.test_fuzz import outcomes

STREETS = frame([(0, 0), (40, 0), (100, 0)], [(40, 0), (40, 30)], name=["Süd", None], oneway=["no", "yes"])
CLINICS = frame(Point(41, 30), box(98, -1, 102, 1), name=["Nord", None])
EXPECTED = {((0, 0), (40, 0)): 40, ((40, 0), (100, 0)): 60}
EXPECTED |= {ends[::-1]: length for ends, length in EXPECTED.items()} | {((40, 0), (40, 30)): 30}
FORMS = ["gpkg", "shp", "zip", "geojson", "geojsonl", "fgb", "parquet", "arrow.parquet", "gpkg.gz"]


def write(layer, folder, form):
    path = folder / f"layer.{form}"
    if form.endswith("parquet"):
        layer.to_parquet(path, geometry_encoding="geoarrow" if "arrow" in form else "WKB")
    elif form == "gpkg.gz":
        path.write_bytes(gzip.compress(write(layer, folder, "gpkg").read_bytes()))
    elif form == "zip":
        write(layer, folder, "shp")
        with zipfile.ZipFile(path, "w") as archive:
            for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
                archive.write(folder / f"layer.{suffix}", f"Straßen/layer.{suffix.upper()}")
    else:
        layer.to_file(path)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_network_and_the_points(tmp_path, form):
    graph = milepost.read_graph(write(STREETS, tmp_path, form))
    assert sorted(arcs(graph).values()) == pytest.approx(sorted(EXPECTED.values()), abs=0.02)
    if form != "geojsonl":  # which is always in degrees
        assert (drawn(graph), graph.crs, graph.origin.warnings) == (EXPECTED, SWISS, ())
    (tmp_path / "points").mkdir()
    clinics = CLINICS.set_geometry(CLINICS.centroid).to_crs(3857)
    names, xs, ys = milepost.read_points(write(clinics, tmp_path / "points", form))
    offsets = dict(zip(names, milepost.build(graph).snaps(xs, ys)[1], strict=True))
    assert (offsets.pop("Nord"), *offsets.values()) == pytest.approx((1, 0), abs=0.02)


def test_the_oracle_remembers_its_system_and_projects_points_that_name_another(tmp_path, saved):
    milepost.build(milepost.Graph.from_dataframe(STREETS)).save(tmp_path / "o.msgpack")
    oracle, degrees = milepost.load(tmp_path / "o.msgpack"), CLINICS.to_crs(4326)
    expected = oracle.snaps([EAST + 41, EAST + 100], [NORTH + 30, NORTH])[0]
    assert oracle.info()["crs"] == SWISS and len(set(expected)) == 2
    for points in (degrees, degrees.geometry, CLINICS.geometry, list(CLINICS.geometry)):
        assert oracle.snaps(points, max_offset=1.1)[0] == expected
    x, y = degrees.geometry[0].coords[0]
    _, xs, ys = milepost.read_points(saved(f"name,lat,lon\nNord,{y},{x}\n"))
    assert oracle.snaps(xs[:1], ys[:1])[0] == [oracle.snap(x, y, crs=4326)[0]] == expected[:1]
    with pytest.warns(milepost.MilepostWarning, match="looks like degrees"):
        oracle.snaps(xs + 0, ys)
    with pytest.raises(milepost.InputError, match="is a line"):
        oracle.snaps(STREETS.geometry)


def test_points_are_not_projected_for_a_plane_without_a_name_but_are_for_degrees():
    graph, point = milepost.Graph.from_edges([1], [2]), CLINICS.to_crs(4326).geometry[0]
    on_globe = milepost.build(graph.with_coordinates([1, 2], [7, point.x], [46, point.y], kind="lonlat"))
    assert on_globe.snaps(CLINICS[:1], max_offset=0.1)[0] == [2]
    with pytest.warns(milepost.MilepostWarning, match="not projected"):
        milepost.build(graph.with_coordinates([1, 2], [EAST, 0], [NORTH, 0], kind="plane")).snaps(CLINICS)


def test_a_layer_is_chosen_by_its_geometry_or_by_name(tmp_path):
    path = tmp_path / "town.gpkg"
    CLINICS[:1].to_file(path, layer="clinics")
    STREETS.to_file(path, layer="streets")
    assert (drawn(milepost.read_graph(path)), milepost.read_points(path)[0]) == (EXPECTED, ["Nord"])
    STREETS[:1].to_file(path, layer="rails")
    assert milepost.read_graph(path, layer="Rails").edge_count == 1
    for layer, words in (
        (None, "--layer one of 'streets', 'rails'"),
        ("bus", "no layer 'bus'"),
        ("clinics", "no lines"),
    ):
        with pytest.raises(milepost.InputError, match=words):
            milepost.read_graph(path, layer=layer)


def test_a_shapefile_that_lacks_a_part_says_so(tmp_path):
    path = write(STREETS.to_crs(4326), tmp_path, "shp")
    path.with_suffix(".prj").unlink()
    assert "--coords-kind lonlat" in milepost.read_graph(path).origin.warnings[0]
    assert max(arcs(milepost.read_graph(path, coords_kind="lonlat")).values()) == pytest.approx(60, abs=0.01)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(milepost.InputError, match="cut off"):
        milepost.read_graph(path)
    path.with_suffix(".shx").unlink()
    with pytest.raises(milepost.InputError, match=r"layer\.shx"):
        milepost.read_graph(path)


def test_only_the_named_file_is_opened_whatever_it_points_to(tmp_path, refusal):
    local = write(STREETS, tmp_path, "geojson")
    with socket.create_server(("127.0.0.1", 0)) as mock:
        url = f"http://127.0.0.1:{mock.getsockname()[1]}/layer"
        for target in (f"/vsicurl/{url}", local):
            layer = f"<OGRVRTLayer name='layer'><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>"
            for suffix in ("vrt", "gpkg", "shp", "fgb", "geojson"):
                for options in ({}, {"format": "gpkg"}):
                    refusal(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", f"trap.{suffix}", **options)
        for crs in ({"type": "link", "properties": {"href": url}}, {"type": "name", "properties": {"name": url}}):
            refusal(json.dumps(json.loads(local.read_text()) | {"crs": crs}), "trap.geojson")
        with pytest.raises(milepost.InputError, match="Cannot read"):
            milepost.read_graph(f"{url}.gpkg")
        mock.setblocking(False)
        with pytest.raises(BlockingIOError):
            mock.accept()


@pytest.mark.parametrize(("form", "module"), [("gpkg", "pyogrio"), ("geojson", "shapely"), ("parquet", "pyproj")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, form, module):
    path = write(STREETS, tmp_path, form)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(milepost.InputError, match=r"milepost\[geo\]"):
        milepost.read_graph(path)


@pytest.mark.parametrize("form", ["gpkg", "zip", "geojson", "fgb", "parquet"])
def test_any_bytes_give_a_sound_graph_or_an_input_error(tmp_path, saved, form):
    for graph in outcomes(saved, [write(STREETS, tmp_path, form).read_bytes()], milepost.read_graph, 80):
        assert np.isfinite(graph.to_scipy().data).all()


def test_osmnx_s_edges_give_the_same_graph_as_its_graphml(shared, tmp_path):
    import networkx
    import shapely

    source = networkx.read_graphml(shared / "data/osmnx-network.graphml")
    rows = networkx.to_pandas_edgelist(source, "u", "v")[["u", "v", "oneway", "length"]]
    at = {node: (float(data["x"]), float(data["y"])) for node, data in source.nodes(data=True)}
    lines = shapely.linestrings([[at[u], at[v]] for u, v in zip(rows.u, rows.v, strict=True)])
    graph = milepost.read_graph(write(geopandas.GeoDataFrame(rows, geometry=lines, crs=4326), tmp_path, "gpkg"))
    truth = milepost.read_graph(shared / "data/osmnx-network.graphml")
    assert arcs(graph) == arcs(truth) and np.array_equal(graph.coords, truth.coords)
