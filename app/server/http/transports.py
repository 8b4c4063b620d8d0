"""What stands between Uvicorn's writes and the socket."""

import asyncio
import socket
from typing import Any

_SMALL_BYTES = 16_384
_EVERY_START = b"HTTP/1.1 "  # of a response, whatever its status
_CHUNKED = b"\r\ntransfer-encoding: chunked\r\n"


class _Wrapper:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)


class JoinedWrites(_Wrapper):
    """A transport that sends a response's head together with its body, or with the first piece of that.

    Uvicorn writes them apart, and each write costs a system call, a packet and a wake-up of the client.
    """

    def __init__(self, transport: Any) -> None:
        super().__init__(transport)
        self._loop = asyncio.get_running_loop()
        self._held = b""
        self._sent_ahead = False

    def write(self, data: bytes) -> None:
        if self._sent_ahead:
            data, self._sent_ahead = data.removeprefix(_EVERY_START), False
        if len(self._held) + len(data) > _SMALL_BYTES:
            held, self._held = self._held, b""
            if not self.is_closing():
                self._transport.writelines([held, data] if held else [data])
            return
        if not self._held:
            self._loop.call_soon(self._flush)
        self._held += data

    def send_ahead(self) -> None:
        """Send the first bytes of the next response, before it is made."""
        if not self._sent_ahead:
            self.write(_EVERY_START)
            self._sent_ahead = True

    def was_reset(self) -> bool:
        """Whether the client has refused what was sent. Once its input has ended, the event loop no longer looks."""
        return self._transport.get_extra_info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) != 0

    def close(self) -> None:
        self._flush()
        self._transport.close()

    def _flush(self) -> None:
        held, self._held = self._held, b""
        if held and not self.is_closing():
            self._transport.write(held)


class Unchunked(_Wrapper):
    """A transport for one response in HTTP/1.0, which has no chunks: there, a body ends with its connection.

    Uvicorn writes a whole head, or whole chunks, at a time.
    """

    _chunked: bool | None = None  # until the head is written

    def write(self, data: bytes) -> None:
        if self._chunked:
            while data:
                digits, _, rest = data.partition(b"\r\n")
                size = int(digits, 16)
                self._transport.write(rest[:size])
                data = rest[size + 2 :]
            return
        if self._chunked is None and not data.startswith(_EVERY_START + b"100"):
            self._chunked = _CHUNKED in data
            data = data.replace(_CHUNKED, b"\r\n")
        self._transport.write(data)
