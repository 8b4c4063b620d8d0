"""The ASGI application of one worker."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from milepost.app.server.http.errors import handle_errors
from milepost.app.server.http.gateway import Gateway
from milepost.app.server.oracles.catalog import FINGERPRINT_HEADER
from milepost.app.server.routes import (
    batches,
    docs,
    explorer,
    labels,
    osrm,
    pairs,
    places,
    reach,
    routing,
    status,
    tables,
    updates,
)
from milepost.app.server.service import Service

_DESCRIPTION = """Distances, paths and labels from distance oracles. Each answer says how good it is.

`mode` is `best` (the smallest proven upper bound), `quick` (fewer look-ups, with the same guarantee) or `exact` (the
true distance, by a search). The `Milepost-Fingerprint` header names the version of the oracle that answered."""


def create_app(service: Service) -> ASGIApp:
    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        yield
        service.close()

    api = FastAPI(
        title="Milepost",
        description=_DESCRIPTION,
        version=version("milepost"),
        openapi_url=None,  # `docs` serves the schema, with examples from the oracles in use
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=lifespan,
    )
    handle_errors(api)
    # Routes are tried in this order. OSRM's come first, since a single distance has the gateway's short cut.
    for routes in (osrm, pairs, batches, places, reach, labels, routing, tables, explorer, updates, status, docs):
        routes.add_routes(api, service)
    osrm.add_refusals(api)
    app = Gateway(api, service)
    if not service.settings.cors_origins:
        return app
    return CORSMiddleware(
        app,
        allow_origins=service.settings.cors_origins,
        allow_methods=["GET", "HEAD", "POST"],
        allow_headers=["authorization", "content-type", "if-match", "if-none-match"],
        expose_headers=[FINGERPRINT_HEADER, "etag", "retry-after"],
    )
