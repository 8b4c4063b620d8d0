"""Work that is too long for the event loop.

It runs on threads, in lanes, so that a request only ever waits behind work of its own size. Each lane holds a
bounded number of requests. A batch runs as a series of slices: batches take turns, and one that has lost its client or
would run past the time limit stops early.
"""

import asyncio
import os
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

from fastapi import Request
from starlette.requests import ClientDisconnect

import milepost
from milepost.app.server.http.errors import ApiError
from milepost.app.server.settings import Settings

Result = TypeVar("Result")

CLEANUP = "milepost.cleanup"  # the key in the ASGI scope of an ExitStack that closes once the response is sent
SHORT_PAIRS = 20_000
PAIRS_PER_POINT = 10  # about how many distances take as long as snapping a point

_SLICE_SECONDS = 0.1
_SAMPLE_SECONDS = 1  # a batch runs this long before its pace is trusted
_SMALL_PER_LARGE = 32


def _lower_priority(niceness: int) -> None:
    if sys.platform == "linux":  # elsewhere, priority belongs to the whole process
        with suppress(OSError):
            thread = threading.get_native_id()
            os.setpriority(os.PRIO_PROCESS, thread, os.getpriority(os.PRIO_PROCESS, thread) + niceness)


class Lane:
    """Only the event loop calls it."""

    def __init__(self, settings: Settings, threads: int, capacity: int, niceness: int) -> None:
        self._limits = settings.limits
        self._capacity = capacity
        self._admitted: set[int] = set()
        self._executor = ThreadPoolExecutor(threads, initializer=_lower_priority, initargs=(niceness,))

    def admit(self, request: Request) -> None:
        """Give the request a place until its response is sent, or refuse it."""
        if id(request.scope) not in self._admitted:
            if len(self._admitted) >= self._capacity:
                raise ApiError("unavailable", "The server is busy with requests of this size. Try again shortly.")
            request.scope[CLEANUP].enter_context(self._place(id(request.scope)))

    @contextmanager
    def _place(self, holder: int) -> Iterator[None]:
        self._admitted.add(holder)
        try:
            yield
        finally:
            self._admitted.remove(holder)

    async def run(self, request: Request, work: Callable[[], Result]) -> Result:
        self.admit(request)
        return await asyncio.get_running_loop().run_in_executor(self._executor, work)

    async def run_sliced(self, request: Request, work: Callable[[slice], object], count: int, step: int) -> None:
        """Do `work` on the slices of 0 .. count - 1, which start `step` long and grow while they are quick."""

        def timed() -> float:
            start = time.perf_counter()
            work(slice(done, done + step))
            return time.perf_counter() - start

        done, spent = 0, 0.0
        while True:
            cold = milepost.kernels_compiling()
            seconds = await self.run(request, timed)
            if cold or milepost.kernels_compiling():  # the pace of an interpreted kernel foretells nothing
                seconds = min(seconds, _SLICE_SECONDS)
            done, spent = done + step, spent + seconds
            if done >= count:
                return
            self._limits.check("max_seconds", spent * count / done if spent > _SAMPLE_SECONDS else spent)
            if await request.is_disconnected():
                raise ClientDisconnect
            if seconds < _SLICE_SECONDS / 2:
                step *= 2

    async def run_steps(self, request: Request, steps: Generator[float | None, None, Result]) -> Result:
        """Take the steps, a few at a turn, and return their result. A step may yield the share that is done."""
        results: list[Result] = []

        def turn() -> tuple[float, float | None]:
            start, share = time.perf_counter(), None
            try:
                while time.perf_counter() - start < _SLICE_SECONDS / 2:
                    share = next(steps)
            except StopIteration as end:
                results.append(end.value)
            return time.perf_counter() - start, share

        spent = paced = 0.0
        while True:
            cold = milepost.kernels_compiling()
            seconds, share = await self.run(request, turn)
            if cold or milepost.kernels_compiling():
                seconds, share = min(seconds, _SLICE_SECONDS), None
            if results:
                return results[0]
            spent, paced = spent + seconds, paced + (seconds if share else 0)
            self._limits.check("max_seconds", max(spent, paced / share if share and paced > _SAMPLE_SECONDS else 0))
            if await request.is_disconnected():
                raise ClientDisconnect


class Lanes:
    """`short` takes milliseconds, `search` one search of the graph, and `bulk` anything longer.

    `update` does no work: it waits for the supervisor.
    """

    def __init__(self, settings: Settings) -> None:
        self.short = Lane(settings, settings.threads, _SMALL_PER_LARGE * settings.max_pending, 0)
        self.search = Lane(settings, settings.threads, _SMALL_PER_LARGE * settings.max_pending, 5)
        self.bulk = Lane(settings, 1, settings.max_pending, 10)  # its kernels spread over the threads by themselves
        self.update = Lane(settings, 1, _SMALL_PER_LARGE * settings.max_pending, 0)

    def for_pairs(self, count: int, searches: bool) -> Lane:
        if searches:
            return self.search if count <= 1 else self.bulk
        return self.short if count <= SHORT_PAIRS else self.bulk
