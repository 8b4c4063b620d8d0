"""Machine operations that Numba lacks. They work inside kernels only.

Numba widens every integer result to 64 bits, which leaves eight values to a vector. The arithmetic here keeps the
type of its operands, so that a loop over uint8 distances takes 32 or 64 at a step.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.arrays import far

_ORDINARY_FLOATS = ("nnan", "nsz")  # lets a running minimum of floats vectorize; changes no rounding


def _call(builder: Any, name: str, left: Any, right: Any, flags: tuple[str, ...] = ()) -> Any:
    function = builder.module.declare_intrinsic(name, [left.type], ir.FunctionType(left.type, [left.type] * 2))
    return builder.call(function, [left, right], fastmath=flags)


def _binary(left: Any, right: Any, integers: Callable[..., Any], floats: Callable[..., Any]) -> Any:
    if left != right or getattr(left, "signed", False):
        return None
    emit = floats if isinstance(left, types.Float) else integers
    return left(left, right), lambda context, builder, signature, operands: emit(builder, *operands)


@intrinsic
def plus(typing: Any, left: Any, right: Any) -> Any:
    """The sum of two distances of one type. An integer sum stops at the type's largest value, which is `far`."""
    return _binary(left, right, lambda b, x, y: _call(b, "llvm.uadd.sat", x, y), lambda b, x, y: b.fadd(x, y))


@intrinsic
def minus(typing: Any, left: Any, right: Any) -> Any:
    """The difference of two distances of one type, the larger one first."""
    return _binary(left, right, lambda b, x, y: b.sub(x, y), lambda b, x, y: b.fsub(x, y))


@intrinsic
def least(typing: Any, left: Any, right: Any) -> Any:
    """The smaller of two distances of one type."""
    return _binary(
        left,
        right,
        lambda b, x, y: _call(b, "llvm.umin", x, y),
        lambda b, x, y: _call(b, "llvm.minnum", x, y, _ORDINARY_FLOATS),
    )


@intrinsic
def greatest(typing: Any, left: Any, right: Any) -> Any:
    """The larger of two distances of one type."""
    return _binary(
        left,
        right,
        lambda b, x, y: _call(b, "llvm.umax", x, y),
        lambda b, x, y: _call(b, "llvm.maxnum", x, y, _ORDINARY_FLOATS),
    )


@intrinsic
def far_in(typing: Any, array: Any) -> Any:
    """The value for "no path" in the type of this array of distances."""
    kind = array.dtype
    return kind(array), lambda context, builder, signature, operands: context.get_constant(kind, far(kind.name))


@intrinsic
def zero_in(typing: Any, array: Any) -> Any:
    """Zero in the type of this array."""
    kind = array.dtype
    return kind(array), lambda context, builder, signature, operands: context.get_constant(kind, 0)


@intrinsic
def prefetch(typing: Any, array: Any, position: Any) -> Any:
    """Start loading the cache line of a contiguous array's flat `position`. A position past the end is harmless."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data = context.make_array(array)(context, builder, operands[0]).data
        index = context.cast(builder, operands[1], position, types.intp)
        address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
        word = ir.IntType(32)
        declared = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # for reading, into every cache level, as data
        return context.get_dummy_value()

    return types.void(array, position), emit
