"""The one route that writes: new weights for an oracle's edges."""

from typing import Annotated

from fastapi import FastAPI, Header, Request, Response

from milepost import UnsupportedError, quoted
from milepost.app.server.http.bodies import receive_body, sent_msgpack
from milepost.app.server.http.errors import ApiError
from milepost.app.server.http.gateway import AUTHORIZED, MAY_UPDATE
from milepost.app.server.http.responses import json_response
from milepost.app.server.oracles.catalog import FINGERPRINT_HEADER
from milepost.app.server.routes import ORACLE, OracleName, query_route
from milepost.app.server.routes.update_models import Updated, UpdateRequest
from milepost.app.server.service import Service
from milepost.app.server.updates.messages import Refused, Update

UPDATES = "Updates"

IfMatch = Annotated[str | None, Header(description="Refuse the update unless the oracle has this fingerprint.")]


def add_routes(api: FastAPI, service: Service) -> None:
    settings, codes = service.settings, ("forbidden", "unknown_vertex", "stale", "not_saved")
    described = query_route({"model": Updated}, *codes, body=UpdateRequest)

    def check_key(request: Request) -> None:
        if not settings.update_key:
            raise ApiError("forbidden", "This server takes no updates. Start it with MILEPOST_UPDATE_KEY set.")
        if not request.scope[MAY_UPDATE]:
            code = "forbidden" if settings.api_key and request.scope[AUTHORIZED] else "unauthorized"
            raise ApiError(code, "An update needs the server's update key. Send `Authorization: Bearer KEY` with it.")

    @api.post(f"{ORACLE}/updates", tags=[UPDATES], include_in_schema=bool(settings.update_key), **described)
    async def update(request: Request, name: OracleName, if_match: IfMatch = None) -> Response:
        """Give edges new weights, or close them with `null`. It needs the update key.

        The answer comes once the file is saved and every worker serves it. In msgpack, each list may be one `bin`:
        int64 for names, and float64 for weights, with infinity for closed. A street file takes node ids and km/h,
        and whole streets in `close` and `reopen`.
        """
        check_key(request)
        if (await service.find_any(name)).published:
            advice = "Update its file with `milepost update`, and publish that again"
            raise UnsupportedError(f"{quoted(name)} is served from Redis, which holds no graph. {advice}.")
        service.lanes.update.admit(request)
        tags = ",".join(request.headers.getlist("if-match")) if if_match is not None else None
        asked = Update(name, await receive_body(request, service), sent_msgpack(request), tags, service.in_stream())
        outcome = await service.lanes.update.run(request, lambda: service.pass_on(asked))
        if isinstance(outcome, Refused):
            service.metrics.count_update(name, outcome.code)
            raise ApiError(outcome.code, outcome.message)
        service.metrics.count_update(name, "rebuilt" if outcome.answer["rebuilt"] else "ok", outcome.answer["changed"])
        fingerprint = outcome.answer["fingerprint"]
        return json_response(outcome.answer, {FINGERPRINT_HEADER: fingerprint, "etag": f'"{fingerprint}"'})
