"""Routes that find vertices: the nearest of a list, those within a radius, and the one at a point."""

from functools import partial
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response

from milepost import TooLargeError
from milepost.app.server.http.bodies import read_body
from milepost.app.server.http.lanes import PAIRS_PER_POINT
from milepost.app.server.http.responses import json_response, results_response, snaps_response
from milepost.app.server.routes import ORACLE, OracleName, Vertex, query_route
from milepost.app.server.routes.models import (
    CRS_MEANING,
    EPSG_CODE,
    NearestRequest,
    PointsRequest,
    Results,
    Snapped,
    Snaps,
)
from milepost.app.server.service import Service

Radius = Annotated[float, Query(ge=0, description="In the unit of the weights. A vertex this far away is included.")]
Inbound = Annotated[bool, Query(description="Measure to the source, not from it.")]
X = Annotated[float, Query(allow_inf_nan=False, description="The longitude in degrees, or x in the plane.")]
Y = Annotated[float, Query(allow_inf_nan=False, description="The latitude in degrees, or y in the plane.")]
MaxOffset = Annotated[float | None, Query(ge=0, description="A point that is farther off gets no vertex.")]
Crs = Annotated[str | None, Query(pattern=EPSG_CODE, description=CRS_MEANING)]


def add_routes(api: FastAPI, service: Service) -> None:
    limits, lanes = service.settings.limits, service.lanes
    results = {"model": Results}

    @api.post(f"{ORACLE}/nearest", tags=["Places"], **query_route(results, "unknown_vertex", body=NearestRequest))
    async def nearest(request: Request, name: OracleName) -> Response:
        """The `count` vertices of `among` that are closest to the source. Those with no path are left out."""
        served = await service.find(name)
        query = await read_body(request, service, NearestRequest, "max_pairs")
        pairs = len(query.among)
        limits.check("max_pairs", pairs)
        limits.check("max_results", min(query.count, pairs))
        work = partial(served.oracle.nearest, query.source, query.among, query.count, query.mode, inbound=query.inbound)
        lane = lanes.search if served.searches(query.mode) else lanes.for_pairs(pairs, searches=False)
        found = await lane.run(request, work)
        service.record(served, (query.source,), query.among, pairs)
        return results_response(found, served.headers)

    @api.get(f"{ORACLE}/within", tags=["Places"], **query_route(results, "unknown_vertex", "too_large"))
    async def within(
        request: Request, name: OracleName, source: Vertex, radius: Radius, inbound: Inbound = False
    ) -> Response:
        """Every vertex within a radius of the source, with its true distance."""
        served = await service.find(name)
        work = partial(served.oracle.within, source, radius, limit=limits.max_results, inbound=inbound)
        try:
            return results_response(await lanes.search.run(request, work), served.headers)
        except TooLargeError:
            raise limits.passed("max_results") from None

    @api.get(f"{ORACLE}/snap", tags=["Places"], **query_route({"model": Snapped}, "unsupported"))
    async def snap(
        request: Request, name: OracleName, x: X, y: Y, max_offset: MaxOffset = None, crs: Crs = None
    ) -> Response:
        """The vertex closest to a point, if the graph has coordinates."""
        served = await service.find(name)
        work = partial(served.oracle.views.snaps, [x], [y], max_offset, 1, crs)
        (vertex,), offsets, warning = await lanes.short.run(request, work)
        answer: dict[str, Any] = {"vertex": None, "x": None, "y": None, "offset": offsets.item()}
        if vertex is not None:
            ((x, y),) = served.oracle.coordinates([vertex]).tolist()
            answer |= {"vertex": str(vertex), "x": x, "y": y}
        return json_response(answer | ({"warning": warning} if warning else {}), served.headers)

    @api.post(f"{ORACLE}/snaps", tags=["Places"], **query_route({"model": Snaps}, "unsupported", body=PointsRequest))
    async def snaps(request: Request, name: OracleName) -> Response:
        """`snap` for many points. In msgpack, `xs` and `ys` may each be one `bin` of little-endian float64."""
        served = await service.find(name)
        points = await read_body(request, service, PointsRequest, "max_pairs", lists=2)
        count = max(len(points.xs), len(points.ys))
        limits.check("max_pairs", count)
        work = partial(
            served.oracle.views.snaps, points.xs, points.ys, points.max_offset, service.spare_threads(), points.crs
        )
        lane = lanes.for_pairs(count * PAIRS_PER_POINT, searches=False)
        return snaps_response(*await lane.run(request, work), served.headers)
