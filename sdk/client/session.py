"""Requests to one server: time limits, bounded retries, and its refusals as Milepost's own errors."""

import random
import time
from contextlib import suppress
from typing import Any

import httpx
import msgpack

from milepost.core.errors import InputError, MilepostError, TooLargeError, UnknownVertexError, UnsupportedError

_ERRORS: dict[str, type[MilepostError]] = {
    "unknown_vertex": UnknownVertexError,
    "unknown_oracle": InputError,
    "invalid_request": InputError,
    "too_large": TooLargeError,
    "unsupported": UnsupportedError,
    "TooBig": TooLargeError,
    **dict.fromkeys(("InvalidOptions", "InvalidQuery", "InvalidValue"), InputError),
}
_PASSING = (408, 429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE, _CONNECT_SECONDS = 0.2, 10, 10
_UNSENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_IN_DOUBT = "The update may have been applied, or may yet be. Send it again with if_match=, or compare fingerprints."
_PACKED = {"content-type": "application/msgpack"}


class ServerError(MilepostError):
    """The server cannot be reached, refuses the key or stays busy. `code` is its error code, if it gave one."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


class NoRoute(Exception):
    """A server's word that a point has no street, or cannot be reached."""


class Session:
    """Paths are relative to the server's `/v1/`. All requests but `write` only read, so they may be sent twice."""

    def __init__(self, url: str, api_key: str, timeout: float, retries: int, update_key: str = "") -> None:
        base = _base_url(url)
        self._update_key, self._has_password = update_key.strip(), bool(base.userinfo)
        if not (api_key.isascii() and api_key.strip().isprintable()):
            raise InputError("The API key cannot be sent in an HTTP header. Use printable ASCII characters.")
        if base.userinfo and api_key.strip():  # httpx would send the password and drop the key
            raise InputError("A request can carry the URL's password or the API key. Drop one, or pass api_key=''.")
        self.url = str(base.copy_with(userinfo=b"")).rstrip("/")
        self._timeout = timeout
        self._retries = retries
        self._client = httpx.Client(
            base_url=f"{str(base).rstrip('/')}/v1/",
            headers={"authorization": f"Bearer {api_key.strip()}"} if api_key.strip() else None,
            timeout=httpx.Timeout(timeout, connect=min(timeout, _CONNECT_SECONDS)),
        )

    def get(self, path: str, **parameters: object) -> httpx.Response:
        try:
            return self._send("GET", path, params={name: str(value) for name, value in parameters.items()})
        except (UnicodeEncodeError, httpx.InvalidURL):
            raise UnknownVertexError("Unknown vertex: its name is too long for a URL, or is not text.") from None

    def get_json(self, path: str, field: str) -> dict[str, Any]:
        """A JSON object that must have `field`, as proof that a Milepost server sent it."""
        response = self.get(path)
        with suppress(ValueError, TypeError):
            if field in (answer := response.json()):
                return answer
        raise ServerError(f"{self.url} does not answer as a Milepost server does. Check the URL.")

    def glance(self, path: str) -> httpx.Response:
        """One quick try, for a caller who can do without the answer."""
        return self._send("GET", path, retries=0, timeout=min(self._timeout, 1))

    def post(self, path: str, body: dict[str, Any], max_bytes: int) -> httpx.Response:
        return self._send("POST", path, content=_packed(body, max_bytes), headers=_PACKED)

    def write(self, path: str, body: dict[str, Any], max_bytes: int, headers: dict[str, str]) -> httpx.Response:
        """With the update key. It is sent again only if it never arrived, or the server says that it did nothing."""
        key = self._update_key
        if self._has_password:
            raise InputError("A request can carry the URL's password or the update key. Connect without the password.")
        if not (key.isascii() and key.isprintable()):
            raise InputError("The update key cannot be sent in an HTTP header. Use printable ASCII characters.")
        headers = _PACKED | headers | ({"authorization": f"Bearer {key}"} if key else {})
        return self._send("POST", path, writes=True, content=_packed(body, max_bytes), headers=headers)

    def too_old(self, wanted: str) -> str:
        return f"{self.url} runs a Milepost that is too old for {wanted}. Upgrade it."

    def close(self) -> None:
        self._client.close()

    def _send(
        self, method: str, path: str, retries: int | None = None, writes: bool = False, **options: Any
    ) -> httpx.Response:
        if self._client.is_closed:
            raise InputError("This connection is closed. Call milepost.connect again.")
        tries = 1 + (self._retries if retries is None else retries)
        pause = _FIRST_PAUSE
        for attempt in range(1, tries + 1):
            try:
                response = self._client.request(method, path, **options)
            except httpx.RequestError as error:
                reason = str(error).rstrip(".") or type(error).__name__
                if writes and not isinstance(error, _UNSENT):
                    raise ServerError(f"{self.url} did not answer ({reason}). {_IN_DOUBT}") from None
                if isinstance(error, httpx.ReadTimeout):  # asking again would only give a slow server more to do
                    raise ServerError(f"{self.url} did not answer in time. Raise timeout=, or ask for less.") from None
                failure: MilepostError = ServerError(f"Cannot reach {self.url}: {reason}. Is the server running?")
            else:
                if response.status_code == 200:
                    return response
                failure = self._refusal(response, writes)
                if writes and getattr(failure, "code", None) not in ("unavailable", "timeout"):
                    break
                if response.status_code not in _PASSING:
                    break
                with suppress(ValueError):
                    pause = max(pause, float(response.headers.get("retry-after", 0)))
            if attempt < tries:
                time.sleep(min(pause * random.uniform(1, 1.25), _LONGEST_PAUSE))
                pause *= 2
        raise failure

    def _refusal(self, response: httpx.Response, writes: bool = False) -> MilepostError:
        try:
            fault = {**response.json()}
            fault = fault.get("error", fault)  # OSRM's routes have no such wrapper
            code, message = str(fault["code"]), str(fault["message"])
        except (ValueError, LookupError, TypeError):  # a proxy, or some other server
            kind = TooLargeError if response.status_code == 413 else ServerError
            advice = _IN_DOUBT if writes and response.status_code >= 500 else "Check the URL, and any proxy."
            return kind(f"{self.url} answered with status {response.status_code}. {advice}")
        if code in ("NoRoute", "NoSegment"):
            raise NoRoute
        if writes and code in ("unauthorized", "forbidden") and "update key" in message:
            message = f"{self.url} needs its update key. Pass the right update_key=, or set MILEPOST_UPDATE_KEY."
        elif code == "unauthorized":
            message = f"{self.url} needs its API key. Pass the right api_key=, or set MILEPOST_API_KEY."
        elif code == "not_found" and response.url.path.endswith("/v1/oracles"):  # the first request
            message = f"{self.url} has no such route. Give the server's URL without /v1."
        elif code == "not_found":
            message = self.too_old(response.url.path.rpartition("/")[2])
        return _ERRORS[code](message) if code in _ERRORS else ServerError(message, code)


def _packed(body: dict[str, Any], max_bytes: int) -> bytes:
    try:
        content = msgpack.packb(body)
    except UnicodeEncodeError:
        raise UnknownVertexError("Unknown vertex: its name holds a lone surrogate, which is not text.") from None
    if len(content) > max_bytes:
        raise TooLargeError(
            f"The request passes the server's limit of {max_bytes:,} bytes. Start it with a higher --max-body."
        )
    return content


def _base_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, TypeError, UnicodeError):
        base = httpx.URL(url)
        if base.scheme in ("http", "https") and base.host and not base.query and (base.port or 0) < 65536:
            return base
    raise InputError("The server's URL is not valid. Write it as http://127.0.0.1:8000.")
