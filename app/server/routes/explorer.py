"""The explorer's page, and the routes that feed it."""

import gzip
import re
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response
from fastapi.responses import HTMLResponse

from milepost.answers import Mode
from milepost.app.server.http.bodies import read_body
from milepost.app.server.http.gateway import AUTHORIZED
from milepost.app.server.http.lanes import Lane
from milepost.app.server.http.responses import JSON, holds_tag, json_response, to_json
from milepost.app.server.oracles.catalog import Served
from milepost.app.server.routes import BINARY, ORACLE, OracleName, Vertex, query_route
from milepost.app.server.routes.models import VerticesRequest
from milepost.app.server.routes.view_models import (
    Access,
    Example,
    Hubs,
    Listing,
    Neighbourhood,
    NeighbourhoodRequest,
    Places,
)
from milepost.app.server.service import Service

_BYTES = "application/octet-stream"
_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")
_PAGE_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}

Typed = Annotated[str, Query(max_length=200, description="A part of a name, in any letter case.")]
Count = Annotated[int, Query(ge=1, le=1000, description="The most vertices to return.")]
Rank = Annotated[int, Query(ge=1, description="The source has this rank, or the next better in the largest component.")]


def _route(model: type, *codes: str, **options: Any) -> dict[str, Any]:
    return {"tags": ["Explorer"], **query_route({"model": model}, *codes, **options)}


def _binary_route(*codes: str) -> dict[str, Any]:
    described = query_route({"content": {_BYTES: BINARY}}, "too_large", *codes)
    return {"tags": ["Explorer"], "response_class": Response, **described}


async def _as_json(lane: Lane, request: Request, served: Served, work: Callable[[], Any]) -> Response:
    return Response(await lane.run(request, lambda: to_json(work())), 200, served.headers, JSON)


async def _as_bytes(lane: Lane, request: Request, headers: dict[str, str], work: Callable[[], bytes]) -> Response:
    headers = headers | {"vary": "Accept-Encoding"}
    if not _GZIP.search(request.headers.get("accept-encoding", "").lower()):
        return Response(await lane.run(request, work), 200, headers, _BYTES)
    body = await lane.run(request, lambda: gzip.compress(work(), 1, mtime=0))
    return Response(body, 200, headers | {"content-encoding": "gzip"}, _BYTES)


def add_routes(api: FastAPI, service: Service) -> None:
    limits, lanes = service.settings.limits, service.lanes
    page = files("milepost.app.server").joinpath("static/explorer.html").read_bytes()

    @api.get("/", include_in_schema=False)
    async def explorer() -> Response:
        return HTMLResponse(page, headers=_PAGE_HEADERS)

    @api.get("/access", tags=["Explorer"], response_model=Access)
    async def access(request: Request) -> Response:
        """Whether this server has an API key, and whether this request would pass."""
        answer = {"needs_key": bool(service.settings.api_key), "authorized": request.scope[AUTHORIZED]}
        return json_response(answer, {"cache-control": "no-store"})

    @api.get(f"{ORACLE}/suggestions", **_route(Listing))
    async def suggestions(request: Request, name: OracleName, text: Typed = "", count: Count = 10) -> Response:
        """The name itself, then names that begin with the text, then (unless they are integers) names that hold it."""
        served = await service.find(name)
        return await _as_json(lanes.search, request, served, partial(served.oracle.views.suggestions, text, count))

    @api.get(f"{ORACLE}/top", **_route(Listing))
    async def top(request: Request, name: OracleName, count: Count = 10) -> Response:
        """The best-ranked vertices, best first; none if the scheme uses no ranking."""
        served = await service.find(name)
        return await _as_json(lanes.short, request, served, partial(served.oracle.views.top, count))

    @api.post(f"{ORACLE}/vertices", **_route(Places, body=VerticesRequest))
    async def vertices(request: Request, name: OracleName) -> Response:
        """Each name's index in the drawing, and its rank. An unknown name has index -1 and rank 0."""
        served = await service.find(name)
        names = (await read_body(request, service, VerticesRequest, "max_pairs")).vertices
        limits.check("max_pairs", len(names))
        lane = lanes.for_pairs(len(names), searches=False)
        return await _as_json(lane, request, served, partial(served.oracle.views.look_up, names))

    @api.get(f"{ORACLE}/hubs", **_route(Hubs, "unknown_vertex", "unsupported", "too_large"))
    async def hubs(request: Request, name: OracleName, vertex: Vertex) -> Response:
        """The vertices that this one's label holds a distance to, closest first."""
        served = await service.find(name)

        def work() -> dict[str, Any]:
            found = served.oracle.views.hubs(vertex)
            limits.check("max_results", len(found["vertices"]))
            return found

        return await _as_json(lanes.search, request, served, work)

    @api.post(f"{ORACLE}/neighbourhood", **_route(Neighbourhood, "unknown_vertex", body=NeighbourhoodRequest))
    async def neighbourhood(request: Request, name: OracleName) -> Response:
        """The given vertices, up to `count` more around them, and the edges among all of those."""
        served = await service.find(name)
        query = await read_body(request, service, NeighbourhoodRequest, "max_labels")
        limits.check("max_labels", len(query.vertices))

        def work() -> dict[str, Any]:
            found = served.oracle.views.neighbourhood(query.vertices, query.count)
            limits.check("max_drawing", len(found["vertices"]) + len(found["edges"]))
            return found

        return await _as_json(lanes.search, request, served, work)

    @api.get(f"{ORACLE}/example", **_route(Example))
    async def example(request: Request, name: OracleName, rank: Rank = 1, mode: Mode = "best") -> Response:
        """A source of about this rank, and the target whose answer is longest past the truth, or else the farthest."""
        served = await service.find(name)
        return await _as_json(lanes.search, request, served, partial(served.oracle.views.example, rank, mode))

    @api.get(f"{ORACLE}/stretches", **_binary_route("unknown_vertex"))
    async def stretches(request: Request, name: OracleName, source: Vertex, mode: Mode = "best") -> Response:
        """For each vertex by index, the answer from the source over the true distance, as little-endian float32."""
        served = await service.find(name)
        limits.check("max_drawing", served.info["vertices"])

        def work() -> bytes:
            return served.oracle.views.stretches(source, mode).clip(max=1e38).astype("<f4").tobytes()

        return await _as_bytes(lanes.search, request, served.headers, work)

    whole_graph = _binary_route("unsupported")
    whole_graph["responses"][304] = {"description": "The drawing named by `If-None-Match` is still current."}

    @api.get(f"{ORACLE}/drawing", **whole_graph)
    async def drawing(request: Request, name: OracleName) -> Response:
        """Every vertex's position and every edge, in the binary form that the explorer's manual gives."""
        served = await service.find_any(name)
        if served.info["coordinates"] and not served.streets:
            limits.check("max_drawing", served.info["vertices"] + served.info["edges"])
        tag = f'"{served.oracle.fingerprint}"'
        headers = served.headers | {"etag": f"W/{tag}", "cache-control": "private, no-cache"}
        if served.info["coordinates"] and holds_tag(request, tag):
            return Response(None, 304, headers)
        draw = (
            partial(served.streets.views.drawing, limits.max_drawing) if served.streets else served.oracle.views.drawing
        )
        return await _as_bytes(lanes.bulk, request, headers, draw)
