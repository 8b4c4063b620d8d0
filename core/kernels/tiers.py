"""When a kernel is interpreted, and when it is compiled.

Machine code from the cache is always used. Without it, a kernel is interpreted until it has had its allowance of
processor time. The call that passes the allowance is undone, and made again once the kernel is compiled. Both ways give
the same bytes, so no result depends on any of this.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.kernels import waiting
from milepost.core.kernels.compiler import fallback
from milepost.core.kernels.compiler.compiling import cached_code, compiled_code
from milepost.core.kernels.compiler.queue import CompileQueue

MODES = ("auto", "compiled", "interpreted")

# Allowances, in seconds. Loading the compiler takes about half a second, and a kernel between a tenth and two.
_SPARE = 2.5  # for all kernels together, while it still seems that none needs compiling
_SMALL = 1.5  # for one kernel, out of the spare time
_LARGE = 0.15  # the same, if its arrays are large
_LEAST = 0.04  # for one kernel, once the spare time is gone
_QUEUED = 1.0  # for each call of a kernel that another process is compiling
_LARGE_BYTES = 4_000_000


class NeedsCompilingError(Exception):
    """The kernel was not interpreted, and its arguments are as they were."""


class Policy:
    """What holds for the whole process. With a `queue`, kernels compile in other processes from their first use."""

    def __init__(self) -> None:
        self.mode = os.environ.get("MILEPOST_KERNELS") or "auto"
        if self.mode not in MODES:
            raise InputError(f"MILEPOST_KERNELS is {quoted(self.mode)}. Set it to one of {', '.join(MODES)}.")
        self.spare = _SPARE
        self.queue: CompileQueue | None = None
        self.while_queued = _QUEUED
        self.hopeless: set[object] = set()  # work under way that is too large to interpret any of
        self.thread = threading.local()

    def is_eager(self) -> bool:
        """Whether the calling thread compiles each kernel at once."""
        return self.mode == "compiled" or getattr(self.thread, "eager", False) or fallback.taken.is_set()

    def allowance(self, spent: float, arguments: tuple[Any, ...]) -> float:
        """How long a call may be interpreted, if the kernel's earlier calls took `spent`."""
        if self.is_eager() or self.hopeless:
            return 0
        if self.mode == "interpreted":
            return np.inf
        if self.queue:
            return self.while_queued
        return max(_LEAST - spent, min(self.spare, (_LARGE if _size(arguments) > _LARGE_BYTES else _SMALL) - spent))


policy = Policy()
variants: dict[tuple[Any, tuple[Any, ...]], "Variant"] = {}


class Variant:
    """A kernel for one signature. `code` is its machine code, once there is any."""

    def __init__(self, kernel: Any, signature: tuple[Any, ...]) -> None:
        self.kernel, self.signature, self.spent = kernel, signature, 0.0
        self.reason: str | None = None  # why it was last given up
        self.code: Callable[..., Any] | None = cached_code(kernel, signature)

    def __call__(self, *arguments: Any) -> Any:
        if not self.code:
            with suppress(NeedsCompilingError):
                return self.interpret(self.signature, arguments)
        return self.compiled()(*arguments)

    def interpret(self, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Any:
        if (seconds := policy.allowance(self.spent, arguments)) <= 0:
            raise NeedsCompilingError
        from milepost.core.kernels.interpreter import calling, running

        start = time.thread_time()
        try:
            call = calling.call_of(self.kernel, kinds, arguments)
            start = start if self.spent else time.thread_time()  # the first call also translates
            return call.result(seconds)
        except running.GivenUpError as error:
            self.reason = repr(error)
            if isinstance(error, running.TooSlowError):
                expect_long_work()
            raise NeedsCompilingError from None
        finally:
            self.spent += (taken := time.thread_time() - start)
            policy.spare -= taken

    def compiled(self) -> Callable[..., Any]:
        """The machine code, however long that takes."""
        if not self.code and policy.queue:
            with waiting.announced():
                policy.queue.wait_for(self)
        if not self.code:
            self.code = compiled_code(self.kernel, self.signature)
        return self.code


def variant(kernel: Any, signature: tuple[Any, ...]) -> Variant:
    if not (found := variants.get((kernel, signature))):
        found = variants.setdefault((kernel, signature), Variant(kernel, signature))
    if policy.queue and not found.code:
        policy.queue.add(found)
    return found


def chosen(kernel: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    """What to call for these types."""
    found = variant(kernel, signature)
    return found.compiled() if policy.is_eager() else found.code or found


def expect_long_work() -> None:
    """Kernels will have to be compiled, so that none should be interpreted for long in the hope of sparing that."""
    policy.spare = 0


@contextmanager
def eagerly(wanted: bool = True) -> Iterator[None]:
    """Inside, every kernel that this thread calls is compiled."""
    before, policy.thread.eager = getattr(policy.thread, "eager", False), wanted
    try:
        yield
    finally:
        policy.thread.eager = before


@contextmanager
def in_mode(mode: str) -> Iterator[None]:
    """Inside, all threads run as `MILEPOST_KERNELS` would have them."""
    before, policy.mode = policy.mode, mode
    try:
        yield
    finally:
        policy.mode = before


@contextmanager
def queued(queue: CompileQueue, allowance: float) -> Iterator[None]:
    """Inside, this queue compiles every kernel that is called. It is closed at the end."""
    before = policy.queue, policy.while_queued
    policy.queue, policy.while_queued = queue, allowance
    try:
        with in_mode("auto"):
            yield
    finally:
        policy.queue, policy.while_queued = before
        queue.close()


def _size(value: Any) -> int:
    return sum(map(_size, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)
