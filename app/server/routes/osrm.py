"""OSRM's services `table`, `route` and `nearest`, for street files. Every answer states its length, for VROOM."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from fastapi import FastAPI, Request, Response

from milepost import quoted
from milepost.answers.streets import Leg, Route, Table
from milepost.app.server.http.errors import OSRM_SERVICES, OsrmError
from milepost.app.server.http.responses import JSON, json_pieces, measured_response
from milepost.app.server.logs import log
from milepost.app.server.oracles.catalog import Served
from milepost.app.server.osrm.answers import ANNOTATIONS, RouteStyle, route_fields, waypoints
from milepost.app.server.osrm.requests import GENERAL_OPTIONS, OPTIONS, Query, choose_streets
from milepost.app.server.routes.tables import STREETS, answer_table
from milepost.app.server.service import Service

if TYPE_CHECKING:
    from milepost.streets.views import Places

_LEGS_AT_ONCE = 16
_MEASURES = {"duration": "seconds", "distance": "metres"}
_IN_PATH = {
    "name": "The street file's name, or its profile, such as `driving`.",
    "coordinates": "`lon,lat;lon,lat`, `polyline(…)` or `polyline6(…)`.",
}


def _described(service: str) -> dict[str, Any]:
    """`Query` reads the parameters, so they are only described here."""
    text, body = (
        {"schema": {"type": "string"}},
        {"content": {JSON: {"schema": {"type": "object", "required": ["code"]}}}},
    )
    parameters = [
        {"name": name, "in": "path", "required": True, "description": about} for name, about in _IN_PATH.items()
    ]
    parameters += [{"name": name, "in": "query", "required": False} for name in (*OPTIONS[service], *GENERAL_OPTIONS)]
    meanings = {
        200: "`code` is `Ok`.",
        400: "OSRM's `code` and `message`.",
        401: "`Unauthorized`",
        503: "`Unavailable`",
    }
    if service == "nearest":
        parameters[1] |= {"name": "coordinate", "description": "`lon,lat`, or a polyline of one point."}
    return {
        "path": f"/{service}/v1/{{name}}/{{{parameters[1]['name']}}}",
        "tags": [STREETS],
        "responses": {status: {"description": meaning, **body} for status, meaning in meanings.items()},
        "openapi_extra": {"parameters": [parameter | text for parameter in parameters]},
    }


def _placed(served: Served, query: Query, head: dict[str, Any]) -> "Places":
    """`head` gets a warning for far points. They snap all the same, as in OSRM, and few clients show unknown fields."""
    streets = served.required_streets()
    places = streets.views.place(query.points, query.limits)
    if (lost := places.stations < 0).any():  # VROOM takes the number from just these words
        raise OsrmError("NoSegment", f"Could not find a matching segment for coordinate {lost.argmax()}")
    if np.isinf(query.limits).any() and (doubt := streets.views.doubt(query.points, places)):
        head["warning"] = doubt.replace("--max-offset (max_offset=)", "radiuses")
        if not served.warned_of_far_points:
            served.warned_of_far_points = True
            message = f"A request has coordinates far outside {served.name}. Longitude comes first."
            log("far_points", f"{message} Each such answer has a `warning`.", "warning", oracle=served.name)
    return places


def add_routes(api: FastAPI, service: Service) -> None:
    limits, lanes = service.settings.limits, service.lanes

    async def read(request: Request, kind: str) -> tuple[Served, Query, dict[str, Any]]:
        """The map, the request, and the first fields of its answer."""
        await service.wait_for_start()
        name, coordinates = request.path_params.values()
        query = Query(kind, coordinates, request.scope["query_string"])
        limits.check("max_results", len(query.points))
        return choose_streets(service.catalog.oracles.values(), name), query, {"code": "Ok"}

    @api.get(**_described("table"))
    async def osrm_table(request: Request) -> Response:
        """OSRM's `table`: the `durations` and `distances` among the coordinates."""
        served, query, head = await read(request, "table")
        rows, columns = query.indices("sources"), query.indices("destinations")
        measures, write = query.annotations(_MEASURES, ["duration"]), served.required_streets().views.table_json

        def place() -> tuple["Places", "Places"]:
            places = _placed(served, query, head)
            return places if rows is None else places.take(rows), places if columns is None else places.take(columns)

        def encode(table: Table) -> list[bytes]:
            fields = head | {f"{name}s": write(getattr(table, _MEASURES[name])) for name in measures}
            if query.waypoints:
                ends = {table.sources, table.targets}
                listed = {snaps: b"".join(json_pieces(waypoints(snaps, query.hints))) for snaps in ends}
                return json_pieces(fields | {"sources": listed[table.sources], "destinations": listed[table.targets]})
            return json_pieces(fields)

        height, width = (len(query.points if indices is None else indices) for indices in (rows, columns))
        pieces = await answer_table(request, service, served, (height, width), place, encode)
        return measured_response(pieces, JSON, served.headers)

    @api.get(**_described("route"))
    async def osrm_route(request: Request) -> Response:
        """OSRM's `route`: one route through the coordinates, with a leg to each. It has no turn-by-turn text."""
        served, query, head = await read(request, "route")
        streets, style, count = served.required_streets(), _style(query, served), len(query.points) - 1
        if count < 1:
            raise OsrmError("InvalidOptions", "A route needs at least two coordinates. Give its start and its end.")
        lane = lanes.search if count <= _LEGS_AT_ONCE else lanes.bulk
        stops, legs = await lane.run(request, lambda: _placed(served, query, head)), list[Leg]()

        def work(span: slice) -> None:
            legs.extend(streets.views.legs(stops.take(slice(span.start, span.stop + 1))))
            if len(legs) < min(span.stop, count):
                raise OsrmError("NoRoute", f"No route leads from coordinate {len(legs)} to coordinate {len(legs) + 1}.")
            limits.check("max_drawing", sum(len(leg.line) for leg in legs))

        def encode() -> list[bytes]:
            route = Route(legs, streets.views.snaps_of(stops))
            fields = head | {"routes": [route_fields(route, style)]}
            return json_pieces(fields | ({"waypoints": waypoints(route.stops, query.hints)} if query.waypoints else {}))

        await lane.run_sliced(request, work, count, _LEGS_AT_ONCE)
        service.count_pairs(served, count)
        return measured_response(await lane.run(request, encode), JSON, served.headers)

    @api.get(**_described("nearest"))
    async def osrm_nearest(request: Request) -> Response:
        """OSRM's `nearest`: where one coordinate meets each of the `number` nearest segments."""
        served, query, head = await read(request, "nearest")
        streets, number = served.required_streets(), query.count("number", 1, 1)
        if len(query.points) != 1:
            raise OsrmError("InvalidOptions", f"nearest takes one coordinate, not {len(query.points)}. Ask for each.")
        limits.check("max_results", number)

        def work() -> list[bytes]:
            _placed(served, query, head)
            places, nodes = streets.views.places_near(query.points[0], number, query.limits[0])
            listed = zip(waypoints(streets.views.snaps_of(places), query.hints), nodes, strict=True)
            found = {"waypoints": [fields | {"nodes": pair} for fields, pair in listed]}
            return json_pieces(head | (found if query.waypoints else {}))

        return measured_response(await lanes.short.run(request, work), JSON, served.headers)


def add_refusals(api: FastAPI) -> None:
    """For every other path of OSRM's."""
    for kind in OSRM_SERVICES:
        api.get(f"/{kind}/{{rest:path}}", include_in_schema=False)(_refusing(kind))


def _style(query: Query, served: Served) -> RouteStyle:
    query.count("alternatives", 0, 0, "true", "false")  # OSRM promises none either
    geometries = query.choice("geometries", "polyline", "polyline6", "geojson")
    overview, annotations = query.choice("overview", "simplified", "full", "false"), query.annotations(ANNOTATIONS, ())
    return RouteStyle(geometries, overview, query.flag("steps", False), annotations, served.info["streets"])


def _refusing(kind: str) -> Callable[[str], Any]:
    async def refuse(rest: str) -> Response:
        if kind not in OPTIONS:
            raise OsrmError("InvalidService", f"The service {kind} is not offered. There are table, route and nearest.")
        if (version := rest.partition("/")[0]) != "v1" and rest.count("/") == 2:
            raise OsrmError("InvalidVersion", f"There is no version {quoted(version)}. Use v1.")
        raise OsrmError("InvalidUrl", f"The URL cannot be read. Write it as /{kind}/v1/NAME/lon,lat;lon,lat.")

    return refuse
