"""OSRM's API, the table of `/v1` and the client, against one server with street files."""

import json
import warnings
from urllib.parse import quote

import geopandas
import httpx
import msgpack
import numpy as np
import pytest
import routingpy
import vroom
from hypothesis import given
from hypothesis import strategies as st
from routingpy.utils import decode_polyline5

import milepost
from benchmarks.running_server import RunningServer
from milepost.app.server.osrm import polylines
from tests.served import QUICK_SCANS, oracle_folder, refusal, swap, words
from tests.towns import at, grid_town, node_id

KEY = "sesame"
STOPS = np.round([at(0.5, 0.2), at(7, 3.8), at(10.1, 9.4), at(3.3, 6)], 6)
ISLAND = np.round(at(41, 40), 6)


def written(points):
    return ";".join(f"{lon},{lat}" for lon, lat in np.asarray(points).tolist())


def scattered(count):
    return np.random.default_rng(count).uniform(at(0, 0), at(10, 10), (count, 2)).round(6)


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    town = grid_town()
    town.way((40, 40), (42, 40))
    town.ways[7][1]["oneway"] = "yes"
    return {
        name: town.build(tmp_path_factory.mktemp(name), profile)
        for name, profile in [("city", "car"), ("paths", "foot")]
    }


@pytest.fixture(scope="module")
def server(tmp_path_factory, maps):
    folder = tmp_path_factory.mktemp("streets")
    with RunningServer(folder, oracle_folder(folder, **maps, words=words()), "--max-cells", 300_000) as running:
        yield running
        assert running.metric("milepost_requests_total", status="500") == 0


def ask(server, service, points=STOPS, name="city", **options):
    return server.http.get(f"/{service}/v1/{name}/{written(points)}", params=options)


@pytest.mark.parametrize("count", [4, 500])
def test_a_table_is_the_librarys_and_states_its_length(server, maps, count):
    points = scattered(count)
    response, table = ask(server, "table", points, annotations="duration,distance"), maps["city"].table(points)
    answer = response.json()
    assert int(response.headers["content-length"]) == len(response.content)
    assert response.headers["milepost-fingerprint"] == maps["city"].fingerprint
    assert (answer["code"], answer["durations"], answer["distances"]) == (
        "Ok",
        table.seconds.tolist(),
        table.metres.tolist(),
    )
    assert [each["name"] for each in answer["destinations"]] == table.targets.names
    np.testing.assert_allclose([each["location"] for each in answer["sources"]], table.sources.points, atol=1e-6)


def test_sources_destinations_and_annotations_choose_a_part(server, maps):
    answer = ask(server, "table", [*STOPS, ISLAND], sources="2;0", destinations="1;4;1", annotations="distance").json()
    metres = maps["city"].table(STOPS).metres
    assert answer["distances"] == [[metres[row, 1], None, metres[row, 1]] for row in (2, 0)]
    assert (len(answer["sources"]), len(answer["destinations"]), "durations" in answer) == (2, 3, False)
    assert set(ask(server, "table", skip_waypoints="true").json()) == {"code", "durations"}
    assert "hint" not in ask(server, "table", generate_hints="false").json()["sources"][0]


@pytest.mark.parametrize(("form", "digits"), [("polyline", 5), ("polyline6", 6)])
def test_coordinates_may_be_a_polyline(server, maps, form, digits):
    answer = server.http.get(f"/table/v1/city/{form}({quote(polylines.encode(STOPS, digits), safe='')}).json").json()
    assert answer["durations"] == maps["city"].table(STOPS.round(digits)).seconds.tolist()


def test_a_map_is_found_by_its_name_or_its_profile(server, maps):
    for name, meant in {"paths": "paths", "driving": "city", "car": "city", "walking": "paths"}.items():
        assert ask(server, "table", name=name).headers["milepost-fingerprint"] == maps[meant].fingerprint
    assert "'city', 'paths'" in ask(server, "table", name="words").json()["message"]


def test_a_route_has_a_leg_to_each_stop(server, maps):
    route = maps["city"].route(STOPS)
    (answer,) = ask(server, "route", geometries="geojson", overview="full", annotations="true").json()["routes"]
    assert (answer["duration"], answer["distance"]) == (route.seconds, route.metres)
    assert answer["geometry"] == {"type": "LineString", "coordinates": route.line.tolist()}
    for fields, leg in zip(answer["legs"], route.legs, strict=True):
        assert (fields["duration"], fields["annotation"]["nodes"]) == (leg.seconds, leg.nodes)
        assert sum(fields["annotation"]["distance"]) == pytest.approx(leg.metres)
        assert fields["annotation"]["speed"][1] == 10
    assert 2 < len(decode_polyline5(ask(server, "route").json()["routes"][0]["geometry"])) < len(route.line)


def test_leaflet_routing_machine_can_draw_the_line_from_the_steps(server, maps):
    query = "overview=false&alternatives=true&steps=true&hints=;"
    (route,) = server.http.get(f"/route/v1/driving/{written(STOPS[:2])}?{query}").json()["routes"]
    depart, arrive = route["legs"][0]["steps"]
    assert ("geometry" in route, depart["maneuver"]["type"], arrive["maneuver"]["type"]) == (False, "depart", "arrive")
    assert (depart["name"], depart["maneuver"]["bearing_after"], depart["duration"]) == ("Row 0", 90, route["duration"])
    np.testing.assert_allclose(decode_polyline5(depart["geometry"]), maps["city"].route(STOPS[:2]).line, atol=1e-5)


def test_nearest_lists_segments_by_their_distance(server):
    found = ask(server, "nearest", [at(0.7, 0.2)], number=3).json()["waypoints"]
    assert [round(each["distance"]) for each in found] == [20, 36, 70]
    assert (found[0]["name"], sorted(found[0]["nodes"])) == ("Row 0", [node_id((0, 0)), node_id((1, 0))])
    assert len(ask(server, "nearest", [at(0.7, 0.2)], number=3, radiuses=40).json()["waypoints"]) == 2


TWO = written(STOPS[:2])


@pytest.mark.parametrize(
    ("path", "code", "named"),
    [
        (f"route/v1/car/{TWO}?bearings=90,20;", "InvalidOptions", "bearings"),
        (f"route/v1/car/{TWO}?continue_straight=true", "InvalidOptions", "continue_straight"),
        (f"table/v1/car/{TWO}?exclude=toll", "InvalidOptions", "exclude"),
        (f"table/v1/car/{TWO}?approaches=curb;curb", "InvalidOptions", "approaches"),
        (f"table/v1/car/{TWO}?fallback_speed=10", "InvalidOptions", "fallback_speed"),
        (f"table/v1/car/{TWO}?colour=red", "InvalidQuery", "colour"),
        (f"table/v1/car/{TWO}?sources=2", "InvalidOptions", "sources"),
        (f"table/v1/car/{TWO}?sources=0&sources=1", "InvalidQuery", "twice"),
        (f"table/v1/car/{TWO}?annotations=nodes", "InvalidQuery", "annotations"),
        (f"table/v1/car/{TWO}?radiuses=5", "InvalidOptions", "radiuses"),
        (f"table/v1/car/{TWO}?radiuses=unlimited;5", "NoSegment", "Could not find a matching segment for coordinate 1"),
        (f"route/v1/car/{TWO};{written([ISLAND])}", "NoRoute", "coordinate 2"),
        (f"route/v1/car/{TWO}?geometries=wkt", "InvalidQuery", "geometries"),
        (f"nearest/v1/car/{TWO}", "InvalidOptions", "one coordinate"),
        ("nearest/v1/car/0,0?number=0", "InvalidQuery", "number"),
        ("route/v1/car/0,0", "InvalidOptions", "two"),
        ("route/v1/car/0,0;0,91", "InvalidValue", "Coordinate 1"),
        ("route/v1/car/0,0;nan,1", "InvalidQuery", "coordinates"),
        (f"table/v1/car/{';'.join(['0,0'] * 600)}", "TooBig", "--max-cells"),
        (f"match/v1/car/{TWO}", "InvalidService", "match"),
        (f"trip/v1/car/{TWO}", "InvalidService", "trip"),
        (f"route/v2/car/{TWO}", "InvalidVersion", "v2"),
        ("route/v1/car", "InvalidUrl", "/route/v1/"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_refusal_has_osrms_form_and_names_its_cause(server, path, code, named):
    response = server.http.get(f"/{path}")
    assert (response.status_code, set(response.json()), response.json()["code"]) == (400, {"code", "message"}, code)
    assert named in response.json()["message"]


VALUES = st.sampled_from(["", "true", "all", "0;1", "1e999;1", "-1", "9" * 30, "duration", "full", "\ud7ff%", "2"])
NAMES = st.sampled_from(["sources", "radiuses", "annotations", "number", "steps", "overview", "alternatives", "hints"])
COORDINATES = st.sampled_from(
    [TWO, "0,0", "180,90;-180,-90", "1e400,0", "polyline(??)", "polyline6(~~~~~~^?)", "0,0;0,0"]
)


@given(st.sampled_from(["table", "route", "nearest"]), COORDINATES, st.dictionaries(NAMES, VALUES, max_size=2))
def test_any_request_gets_an_answer_or_a_refusal(server, service, coordinates, options):
    response = server.http.get(f"/{service}/v1/car/{quote(coordinates)}", params=options)
    assert response.status_code == (200 if response.json()["code"] == "Ok" else 400)


def test_routingpy_gets_tables_and_routes(server, maps, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    client, table = routingpy.OSRM(base_url=server.url), maps["city"].table(STOPS)
    matrix = client.matrix(STOPS.tolist(), sources=[0, 2], radiuses=[100] * 4)
    assert (matrix.durations, matrix.distances) == (table.seconds[::2].tolist(), table.metres[::2].tolist())
    route = client.directions(STOPS.tolist(), steps=True, annotations=True, overview="full", geometries="polyline6")
    assert route.duration == int(table.seconds.diagonal(1).sum())
    np.testing.assert_allclose(route.geometry, maps["city"].route(STOPS).line, atol=1e-6)


def solved(server, points, folder):
    jobs = [{"id": number, "location": point} for number, point in enumerate(points[1:].tolist(), 1)]
    problem = {"vehicles": [{"id": 1, "start": points[0].tolist(), "end": points[0].tolist()}], "jobs": jobs}
    (folder / "day.json").write_text(json.dumps(problem))
    servers = {"car": "{}:{}".format(*server.address)}
    day = vroom.Input.from_json(folder / "day.json", servers, geometry=False)
    day.set_geometry()
    return day.solve(1, 1).to_dict()


def test_vroom_plans_a_day_and_names_a_stop_that_is_off_the_map(server, maps, tmp_path):
    points = scattered(30)
    (van,) = solved(server, points, tmp_path)["routes"]
    route = maps["city"].route([step["location"] for step in van["steps"]])
    assert len(route.legs) == 30
    assert (van["duration"], van["distance"]) == pytest.approx((route.seconds, route.metres), abs=15)
    np.testing.assert_allclose(decode_polyline5(van["geometry"]), route.line, atol=1e-5)
    with pytest.raises(Exception, match=r"near location \[20\.0+,30\.0+\]"):
        solved(server, np.vstack([points[:3], (20, 30)]), tmp_path)


def test_a_table_too_large_for_a_url_is_posted(server, maps):
    sources, table = scattered(6000), maps["city"].table(scattered(6000), STOPS, 60)
    body = {"sources": sources.tolist(), "targets": STOPS.tolist(), "max_offset": 60}
    answer = server.http.post("/v1/oracles/city/table", json=body).json()
    np.testing.assert_array_equal(np.nan_to_num(np.array(answer["metres"], float), nan=np.inf), table.metres)
    assert None in answer["sources"]["offsets"]
    packed = server.http.post(
        "/v1/oracles/city/table", content=msgpack.packb(body), headers={"content-type": "application/msgpack"}
    )
    assert msgpack.unpackb(packed.content)["seconds"] == table.seconds.tobytes()


@pytest.mark.parametrize(
    ("name", "body", "refused"),
    [
        ("words", {"sources": [[0, 0]]}, (409, "unsupported")),
        ("city", {"sources": [0, 0]}, (422, "invalid_request")),
        ("city", {"sources": [[0, "0"]]}, (422, "invalid_request")),
        ("city", {"sources": [[0, 100]]}, (422, "invalid_request")),
        ("city", {"sources": [[0, 0]] * 600}, (413, "too_large")),
        ("city", {"sources": [[]] * 300_000, "targets": []}, (413, "too_large")),
    ],
)
def test_a_posted_table_is_refused_as_other_bodies_are(server, name, body, refused):
    assert refusal(server.http.post(f"/v1/oracles/{name}/table", json=body)) == refused


def test_a_street_file_shows_no_packed_weight(server):
    assert refusal(server.http.get("/v1/oracles/city/distance?source=0&target=1")) == (409, "unsupported")


def test_the_examples_of_the_schema_work(server):
    paths = server.http.get("/openapi.json").json()["paths"]
    chosen = [(path, *each) for path in paths for each in paths[path].items() if each[1]["tags"] == ["Streets"]]
    assert len(chosen) >= 4
    for path, method, operation in chosen:
        given = {field["name"]: field["example"] for field in operation["parameters"] if field["required"]}
        body = operation["requestBody"]["content"]["application/json"]["example"] if method == "post" else None
        assert server.http.request(method, path.format(**given), json=body).status_code == 200


def test_with_street_files_alone_the_examples_of_reach_are_points(tmp_path, maps):
    with RunningServer(tmp_path, oracle_folder(tmp_path, city=maps["city"])) as alone:
        paths = alone.http.get("/openapi.json").json()["paths"]
        for route in ("k-nearest", "aggregate", "isochrone"):
            ((method, operation),) = paths[f"/v1/oracles/{{name}}/{route}"].items()
            given = {field["name"]: field["example"] for field in operation["parameters"][1:] if field["required"]}
            body = operation["requestBody"]["content"]["application/json"]["example"] if method == "post" else None
            assert alone.http.request(method, f"/v1/oracles/city/{route}", params=given, json=body).status_code == 200


def test_the_client_answers_as_the_file_does_within_the_servers_limits(server, maps):
    points, streets = np.vstack([scattered(600), ISLAND, (5, 5)]), maps["city"]
    with milepost.connect(server.url, "city") as remote:
        ours, theirs = streets.table(points, max_offset=500), remote.table(points, max_offset=500)
        np.testing.assert_equal(
            [ours.seconds, ours.metres, vars(ours.targets)], [theirs.seconds, theirs.metres, vars(theirs.targets)]
        )
        np.testing.assert_equal(vars(remote.snap(STOPS)), vars(streets.snap(STOPS)))
        ours, theirs = streets.route(points[:130]), remote.route(points[:130])
        np.testing.assert_equal(list(map(vars, theirs.legs)), list(map(vars, ours.legs)))
        assert (remote.route(points[-3:-1]), remote.route(points[[0, -1]], 500)) == (None, None)
        assert remote.info() == {"name": "city", **streets.info()}


@pytest.mark.parametrize(
    "call",
    [
        lambda streets, points, **limit: streets.table(points, **limit),
        lambda streets, points, **limit: streets.route(points, **limit),
        lambda streets, points, **limit: streets.k_nearest(points[:1], points, 1, **limit),
        lambda streets, points, **limit: streets.aggregate(points, points[:1], [1], 60, **limit),
        lambda streets, points, **limit: streets.isochrone(points[1], 10, **limit),
    ],
)
def test_every_call_warns_of_a_far_point_unless_it_has_a_limit(server, maps, call):
    with milepost.connect(server.url, "city") as remote, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", milepost.MilepostWarning)
        for streets in (maps["city"], remote):
            for limit in ({}, {"max_offset": np.inf}):
                call(streets, [STOPS[0], (5, 5)], **limit)
    here, there = (each for each in caught if each.category is milepost.MilepostWarning)
    assert str(here.message) == str(there.message) and "from the nearest street" in str(here.message)
    assert here.filename == there.filename == __file__


def test_geometries_in_any_system_are_points(server, maps):
    stops = geopandas.GeoDataFrame({"name": list("abcd")}, geometry=geopandas.points_from_xy(*STOPS.T), crs=4326)
    with milepost.connect(server.url, "city") as remote:
        for streets in (maps["city"], remote):
            for points in (stops.to_crs(3857), stops.geometry.to_crs(3857), list(stops.geometry)):
                assert streets.table(points).seconds == pytest.approx(streets.table(STOPS).seconds, abs=0.11)
            assert streets.isochrone(stops.geometry[0], 10) == streets.isochrone(STOPS[0], 10)


def test_the_key_cors_metrics_swaps_and_updates_cover_osrms_routes(tmp_path, maps):
    folder, origin = oracle_folder(tmp_path, city=maps["city"]), "https://example.org"
    with RunningServer(
        tmp_path,
        folder,
        *QUICK_SCANS,
        "--cors-origin",
        origin,
        env={"MILEPOST_API_KEY": KEY, "MILEPOST_UPDATE_KEY": "writer"},
    ) as server:
        for service in ("table", "route", "nearest"):
            response = httpx.get(f"{server.url}/{service}/v1/car/0,0", headers={"origin": origin}, trust_env=False)
            assert (response.status_code, response.json()["code"]) == (401, "Unauthorized")
            assert response.headers["access-control-allow-origin"] == origin
        assert ask(server, "table", name="anything").json()["durations"] == maps["city"].table(STOPS).seconds.tolist()
        assert server.metric("milepost_requests_total", route="/table/v1/{name}/{coordinates}", status="200") == 1
        assert server.metric("milepost_pairs_total", oracle="city") == 16
        swap(server, folder / "city.msgpack", maps["paths"])
        assert ask(server, "table").json()["durations"] == maps["paths"].table(STOPS).seconds.tolist()
        rows = [node_id((1, 0)), node_id((0, 1))], [node_id((2, 0)), node_id((0, 2))], [np.inf, 1]
        with milepost.connect(server.url, api_key=KEY, update_key="writer") as remote:
            assert remote.update(*rows)["changed"] == 2
            jammed = maps["paths"].updated(*rows).table(STOPS).seconds
            assert (
                remote.table(STOPS).seconds.tolist() == jammed.tolist() != maps["paths"].table(STOPS).seconds.tolist()
            )
            closed = remote.update(close=[7, at(0, 1)])
            wanted = maps["paths"].updated(*rows).updated(close=[7, at(0, 1)])
            assert (closed["fingerprint"], closed["notes"]) == (wanted.fingerprint, list(wanted.notes))
            assert remote.update(reopen=[7])["changed"] == 4


def test_far_points_snap_with_a_warning_and_one_line_in_the_log(server):
    assert "warning" not in ask(server, "table").json()
    for service, points in (("table", STOPS + 1), ("route", STOPS + 1), ("nearest", STOPS[:1] + 1)):
        answer = ask(server, service, points, name="paths").json()
        assert (answer["code"], answer["warning"].endswith("pass radiuses.")) == ("Ok", True)
    assert "warning" not in ask(server, "nearest", STOPS[:1] + 1, radiuses="1e6").json()
    assert [event["oracle"] for event in server.events("far_points")].count("paths") == 1
