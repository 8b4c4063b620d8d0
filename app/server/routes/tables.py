"""Tables between points of a street file, in a body of any size."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import msgpack
import numpy as np
from fastapi import FastAPI, Request, Response
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema

from milepost.answers.streets import Snaps, Table
from milepost.app.server.http.bodies import read_body, sent_msgpack
from milepost.app.server.http.lanes import PAIRS_PER_POINT
from milepost.app.server.http.responses import JSON, MSGPACK, json_pieces, measured_response, wants_msgpack
from milepost.app.server.oracles.catalog import Served
from milepost.app.server.routes import BINARY, ORACLE, OracleName, query_route
from milepost.app.server.routes.models import FarPoints
from milepost.app.server.service import Service

if TYPE_CHECKING:
    from milepost.streets.views import Places

STREETS = "Streets"  # the tag of the routes that only a street file answers

_CELLS_PER_PAIR = 4
_FIRST_CELLS = 262_144
_POINTS_SCHEMA = {
    "type": "array",
    "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
}


def _points(value: Any) -> np.ndarray:
    if type(value) is bytes and len(value) % 16 == 0:
        return np.frombuffer(value, "<f8").reshape(-1, 2)
    if type(value) is not list or not all(type(row) is list and len(row) == 2 for row in value):
        raise ValueError("expected a list of [lon, lat], or a bin of little-endian float64 with two for each point")
    if not {type(number) for row in value for number in row} <= {int, float}:
        raise ValueError("a coordinate is a number")
    return np.array(value, np.float64).reshape(-1, 2)


Points = Annotated[Any, PlainValidator(_points), WithJsonSchema(_POINTS_SCHEMA)]


class TableRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    sources: Points
    targets: Points | None = Field(None, description="By default, the sources.")
    max_offset: float | None = Field(None, ge=0, description="A point that is more metres from a street reaches none.")


class Placed(BaseModel):
    points: list[list[float | None]]
    offsets: list[float | None]
    names: list[str]


class TableAnswer(BaseModel):
    seconds: list[list[float | None]] = Field(description="One row for each source; null if there is no route.")
    metres: list[list[float | None]]
    sources: Placed
    targets: Placed
    warning: FarPoints = None


def add_routes(api: FastAPI, service: Service) -> None:
    answer = {"model": TableAnswer, "content": {MSGPACK: BINARY}}

    @api.post(f"{ORACLE}/table", tags=[STREETS], **query_route(answer, "unsupported", body=TableRequest))
    async def table(request: Request, name: OracleName) -> Response:
        """The seconds and metres of the fastest route from every source to every target. A point is `[lon, lat]`.

        In msgpack, `sources` and `targets` may each be one `bin` of little-endian float64, and arrays come back so.
        """
        served = await service.find_any(name)
        streets = served.required_streets()
        query = await read_body(request, service, TableRequest, "max_results", lists=2, rows=True)
        sources, targets = query.sources, query.targets
        size = len(sources), len(sources if targets is None else targets)
        packed, doubts = wants_msgpack(request, sent_msgpack(request)), list[str]()

        def place() -> tuple["Places", "Places"]:
            return streets.views.place_ends(sources, targets, query.max_offset, doubts.append)

        def encode(found: Table) -> list[bytes]:
            fields: dict[str, Any] = vars(found) | {"sources": vars(found.sources), "targets": vars(found.targets)}
            fields |= {"warning": doubts[0]} if doubts else {}
            if packed:
                return [msgpack.packb(fields, default=_as_bin)]
            return json_pieces(
                fields | {key: streets.views.table_json(getattr(found, key)) for key in ("seconds", "metres")}
            )

        pieces = await answer_table(request, service, served, size, place, encode)
        return measured_response(pieces, MSGPACK if packed else JSON, served.headers)


def _as_bin(array: np.ndarray) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


async def answer_table(
    request: Request,
    service: Service,
    served: Served,
    size: tuple[int, int],
    place: Callable[[], tuple["Places", "Places"]],
    encode: Callable[[Table], list[bytes]],
) -> list[bytes]:
    """Place the points, measure the table and encode it: in one go if it is small, else in slices."""
    limits, streets, (rows, columns) = service.settings.limits, served.required_streets(), size
    limits.check("max_cells", max(rows, 1) * max(columns, 1))
    limits.check("max_results", max(size))
    lane = service.lanes.for_pairs(
        rows * columns // _CELLS_PER_PAIR + PAIRS_PER_POINT * sum(size), served.searches("best")
    )

    def finish(sources: "Places", targets: "Places", seconds: np.ndarray, metres: np.ndarray) -> list[bytes]:
        snaps: Snaps = streets.views.snaps_of(sources)
        return encode(Table(seconds, metres, snaps, snaps if targets is sources else streets.views.snaps_of(targets)))

    if lane is not service.lanes.bulk:
        pieces = await lane.run(request, lambda: finish(*(ends := place()), *streets.views.measure(*ends, 1)))
    else:
        (sources, targets), (seconds, metres) = await lane.run(request, place), np.empty((2, rows, columns))

        def work(span: slice) -> None:
            down, across = (span, slice(None)) if rows >= columns else (slice(None), span)
            found = streets.views.measure(sources.take(down), targets.take(across), service.spare_threads())
            seconds[down, across], metres[down, across] = found

        step = 1 if served.searches("best") else _FIRST_CELLS // max(min(size), 64) + 1
        await lane.run_sliced(request, work, max(size), service.settings.threads * step)
        pieces = await lane.run(request, lambda: finish(sources, targets, seconds, metres))
    service.count_pairs(served, rows * columns)
    return pieces
