"""What reaches the socket."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock, call

from milepost.app.server.http.transports import JoinedWrites


def test_small_writes_are_joined_and_none_is_lost_or_overtaken():
    socket, large = Mock(is_closing=lambda: False), bytes(100_000)

    async def write():
        transport = JoinedWrites(socket)
        transport.write(b"head, ")
        transport.write(b"body")
        await asyncio.sleep(0)
        for data in (b"head", large, b"end"):
            transport.write(data)
        transport.close()

    with ThreadPoolExecutor(1) as thread:  # the browser tests may have a loop running on this one
        thread.submit(asyncio.run, write()).result()
    writes = [call.write(b"head, body"), call.writelines([b"head", large]), call.write(b"end")]
    assert socket.mock_calls == [*writes, call.close()]
