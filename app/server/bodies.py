"""Reading a JSON or msgpack body within the limits.

Decoded, a body can take many times its size. So its values are counted before they are made.
"""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

import msgpack
import numpy as np
import orjson
from fastapi import Request
from pydantic import BaseModel, ValidationError

from milepost import InputError
from milepost.app.server.errors import ApiError, describe_faults
from milepost.app.server.responses import STALL_SECONDS
from milepost.app.server.service import Service
from milepost.app.server.settings import Limits

Model = TypeVar("Model", bound=BaseModel)

_SMALL_BYTES = 262_144  # a body up to this size is decoded on the event loop
_CONTAINERS = 8  # no valid body has this many arrays and maps, or fields
_NESTED = "The body nests arrays or objects. Send one object whose lists hold only vertex names."


def sent_msgpack(request: Request) -> bool:
    return "msgpack" in request.headers.get("content-type", "").lower()


async def read_body(request: Request, service: Service, model: type[Model], limit: str, lists: int = 1) -> Model:
    """The body as a `model`. Its names are at most `lists` times what the named `limit` allows."""
    limits = service.settings.limits
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise InputError("The body is compressed. Send it without Content-Encoding.")
    body = await _receive(request, service)
    decode = _from_msgpack if sent_msgpack(request) else _from_json

    def parse() -> Model:
        try:
            return model.model_validate(decode(body, limits, limit, lists * getattr(limits, limit) + _CONTAINERS))
        except ValidationError as error:
            raise InputError(describe_faults(error.errors(include_input=False, include_url=False))) from None

    return parse() if len(body) <= _SMALL_BYTES else await service.lanes.bulk.run(request, parse)


async def _receive(request: Request, service: Service) -> bytes:
    def allow(size: int) -> None:
        service.settings.limits.check("max_body", size)
        if size > _SMALL_BYTES:
            service.lanes.bulk.admit(request)

    allow(int(request.headers.get("content-length", 0)))
    loop = asyncio.get_running_loop()
    chunks, size = [], 0
    try:
        async with asyncio.timeout(STALL_SECONDS) as stall:
            async for chunk in request.stream():
                size += len(chunk)
                allow(size)
                chunks.append(chunk)
                stall.reschedule(loop.time() + STALL_SECONDS)
    except TimeoutError:
        raise ApiError("timeout", f"The body stopped arriving for {STALL_SECONDS} seconds. Send it again.") from None
    return b"".join(chunks)


def _marks(text: Any) -> tuple[int, int]:
    """How many commas there are in an array of bytes, and how many opening brackets and braces."""
    return int(np.count_nonzero(text == ord(","))), int(np.count_nonzero(text | 0x20 == ord("{")))


def _outside_strings(body: bytes) -> Any:
    text = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    return text[~np.logical_xor.accumulate(text == ord('"'))]


def _from_json(body: bytes, limits: Limits, limit: str, most: int) -> Any:
    if len(body) > _SMALL_BYTES:
        commas, containers = _marks(np.frombuffer(body, np.uint8))
        if commas > most or containers > _CONTAINERS:  # names may hold either, so look again
            commas, containers = _marks(_outside_strings(body))
        if containers > _CONTAINERS:
            raise InputError(_NESTED)
        if commas > most:
            raise limits.passed(limit)
    try:
        return orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        raise InputError(
            f"The body is not valid JSON: {error}. Fix it, or send msgpack as Content-Type: application/msgpack."
        ) from None


def _counting_hook() -> Callable[[Any], Any]:
    allowance = iter(range(_CONTAINERS))

    def hook(container: Any) -> Any:
        if next(allowance, None) is None:
            raise InputError(_NESTED)
        return container

    return hook


def _from_msgpack(body: bytes, limits: Limits, limit: str, most: int) -> Any:
    hook = _counting_hook()
    try:
        return msgpack.unpackb(body, max_array_len=most, max_map_len=_CONTAINERS, list_hook=hook, object_hook=hook)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        if "max_array_len" in str(error) and len(body) > most:
            raise limits.passed(limit) from None
        raise InputError("The body is not one valid msgpack map. Fix it, or send JSON as application/json.") from None
