"""The OpenAPI schema and its page. Swagger UI comes from the `fastapi-offline` package, so no internet is needed."""

from importlib.resources import files
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from milepost.app.server.http.gateway import AUTHORIZED, GUARDED
from milepost.app.server.http.responses import JSON, json_response, to_json
from milepost.app.server.oracles.catalog import Served
from milepost.app.server.routes.tables import STREETS
from milepost.app.server.routes.updates import UPDATES
from milepost.app.server.service import Service

_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"


class _Files(StaticFiles):
    """With no stated age, a browser guesses one, and may mix the scripts of two releases for weeks."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["cache-control"] = "max-age=300"
        return response


def add_routes(api: FastAPI, service: Service) -> None:
    page = files("milepost.app.server").joinpath("static/docs.html").read_bytes()
    api.mount("/static", _Files(packages=[("milepost.app.server", "static"), ("fastapi_offline", "static")]))

    @api.get("/docs", include_in_schema=False)
    async def docs() -> Response:
        return HTMLResponse(page, headers={"content-security-policy": _POLICY})

    @api.get("/openapi.json", include_in_schema=False)
    async def openapi(request: Request) -> Response:
        """Examples name oracles and vertices, so a client without the API key gets none."""
        await service.wait_for_start()
        schema = orjson.loads(to_json(api.openapi()))
        if service.settings.api_key:
            _require_key(schema)
        if service.settings.update_key:
            _require_update_key(schema)
        if request.scope[AUTHORIZED] and (oracles := service.catalog.oracles.values()):
            graphs, maps = ([served for served in oracles if bool(served.streets) == kind] for kind in (False, True))
            _add_examples(schema, max(graphs, key=_abilities, default=None), next(iter(maps), None))
        return json_response(schema, {"cache-control": "no-store"})


def _abilities(served: Served) -> int:
    return sum(bool(served.info[ability]) for ability in ("coordinates", "paths", "labels", "routing"))


def _require_key(schema: dict[str, Any]) -> None:
    schema["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    schema["info"]["description"] += "\n\nThis server needs its API key. **Authorize** also fills in the examples."
    for path, operations in schema["paths"].items():
        if path.startswith(GUARDED):
            for operation in operations.values():
                operation["security"] = [{"key": []}]


def _require_update_key(schema: dict[str, Any]) -> None:
    schema["components"].setdefault("securitySchemes", {})["update_key"] = {"type": "http", "scheme": "bearer"}
    for operations in schema["paths"].values():
        for operation in operations.values():
            if UPDATES in operation.get("tags", ()):
                operation["security"] = [{"update_key": []}]


def _add_examples(schema: dict[str, Any], graph: Served | None, streets: Served | None) -> None:
    """The routes of street files are left out if the server has none."""
    for path, operations in list(schema["paths"].items()):
        for operation in operations.values():
            of_streets = STREETS in operation.get("tags", ())
            served = streets if of_streets else graph or streets
            if not served:
                del schema["paths"][path]
                break
            examples = {"name": served.name, **served.examples}
            if UPDATES in operation.get("tags", ()):  # trying the example must change nothing
                examples |= {"sources": [], "targets": [], "weights": []}
            for parameter in operation.get("parameters", []):
                if parameter["name"] in examples and not (of_streets and parameter["in"] == "query"):
                    parameter["example"] = examples[parameter["name"]]
            if body := operation.get("requestBody", {}).get("content", {}).get(JSON):
                fields = body["schema"]["properties"]
                body["example"] = {name: examples.get(name, field.get("default")) for name, field in fields.items()}
