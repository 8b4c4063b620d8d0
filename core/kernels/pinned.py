"""Calling a kernel from Python without paying for its array arguments each time.

Numba takes about 70 ns to convert one array, which is as long as a whole query. Arguments that never change are
converted once, into a buffer, and the kernel is then given the buffer's address.
"""

import operator
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from milepost.core.kernels import tiers
from milepost.core.kernels.compiler import fallback
from milepost.core.kernels.interpreter.twins import identity
from milepost.core.kernels.jit import Result

INTEGER, FLOAT, UTF8 = types.int64, types.float64, types.Array(types.uint8, 1, "C", readonly=True)

with fallback.or_fall_back():
    from milepost.core.kernels.compiler import addresses


def pinned_query(
    function: Callable[..., Result], fixed: tuple[Any, ...], kinds: tuple[Any, ...] = (INTEGER, INTEGER)
) -> Callable[..., Result]:
    """`function(address, *arguments)` with `fixed` at the address. It is a kernel that calls `unpinned`.

    `kinds` are the types of the arguments: by default, of a source and a target. One of kind `UTF8` is a `str`.
    """
    return _Pinning(function, fixed, kinds).query()


class _Query(partial[Any]):
    def __reduce__(self) -> NoReturn:
        raise TypeError("a copy of a pinned query would outlive what its address leads to")


class _Pinning:
    """A query on its way to machine code. All that the address leads to lives as long as this does."""

    def __init__(self, function: Any, fixed: tuple[Any, ...], kinds: tuple[Any, ...]) -> None:
        self._function, self._fixed, self._kinds = function, fixed, (numba.typeof(fixed), *kinds)
        converters: dict[Any, Any] = {UTF8: _utf8, INTEGER: _int64, FLOAT: float}
        self._converters = [converters.get(kind, kind) for kind in kinds]
        self._variants: list[tiers.Variant] = []
        if not fallback.taken.is_set():
            with fallback.or_fall_back():
                self._buffer, texts = np.zeros(addresses.ROOM, np.uint8), {UTF8: addresses.Utf8()}
                signature = addresses.Address(self._kinds[0]), *(texts.get(kind, kind) for kind in kinds)
                self._variants = [
                    tiers.variant(function, signature),
                    tiers.variant(addresses.pin, (self._kinds[0], numba.typeof(self._buffer))),
                ]

    def query(self) -> _Query:
        at_once = self._is_compiled() or tiers.policy.is_eager()
        query = _Query(*self._compiled()) if at_once else _Query(self._cold, self._buffer.ctypes.data)
        query.kept = self, query.func, query.args  # type: ignore[attr-defined]  # a thread may be inside as they change
        self._query = weakref.ref(query)
        return query

    def _is_compiled(self) -> bool:
        return all(variant.code for variant in self._variants)

    def _cold(self, address: int, *arguments: Any) -> Any:
        """Interpret for as long as that pays, and then turn the query itself into the compiled one."""
        if not self._is_compiled():
            with suppress(tiers.NeedsCompilingError):
                return self._variants[0].interpret(self._kinds, self._converted(arguments))
        code, *first = self._compiled()
        if query := self._query():
            query.__setstate__((code, tuple(first), None, vars(query)))  # type: ignore[attr-defined]
        return code(*first, *arguments)

    def _compiled(self) -> tuple[Any, ...]:
        """The function that answers, and its first arguments."""
        if not fallback.taken.is_set():
            with fallback.or_fall_back():
                code, pin = (variant.compiled() for variant in self._variants)
                pin(self._fixed, self._buffer)
                return code, self._buffer.ctypes.data
        return (lambda *arguments: self._function(*self._converted(arguments)),)

    def _converted(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return self._fixed, *map(operator.call, self._converters, arguments)


def _utf8(text: str) -> Any:
    return np.frombuffer(text.encode(), np.uint8)


def _int64(number: int) -> int:
    if not -(2**63) <= (number := int(number)) < 2**63:
        raise OverflowError("the number does not fit 64 bits")
    return number


@identity  # an interpreted query is given the tuple itself
@intrinsic
def unpinned(typing: Any, address: Any) -> Any:
    """The tuple that was pinned at this address. Where none can be pinned, the kernel is given the tuple itself."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        pointer = builder.bitcast(operands[0], context.get_data_type(address.pointee).as_pointer())
        return context.unpack_value(builder, address.pointee, pointer)

    def pass_on(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, address, operands[0])
        return operands[0]

    return (address(address), pass_on) if isinstance(address, types.BaseTuple) else (address.pointee(address), emit)
