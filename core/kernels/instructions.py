"""LLVM instructions for the intrinsics. Those on distances take scalars or vectors, of unsigned integers or floats."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

WORD, LONG = ir.IntType(32), ir.IntType(64)

_ORDINARY_FLOATS = ("nnan", "nsz")  # lets a running minimum of floats vectorize; changes no rounding


def _lane(value: Any) -> Any:
    return value.type.element if isinstance(value.type, ir.VectorType) else value.type


def is_whole(value: Any) -> bool:
    return isinstance(_lane(value), ir.IntType)


def _call(builder: Any, for_integers: str, for_floats: str, result: Any, *operands: Any) -> Any:
    first = operands[0]
    name, flags = (for_integers, ()) if is_whole(first) else (for_floats, _ORDINARY_FLOATS)
    lanes = f"v{first.type.count}" if isinstance(first.type, ir.VectorType) else ""
    declared = ir.FunctionType(result, [first.type] * len(operands))
    function = cgutils.get_or_insert_function(
        builder.module, declared, f"llvm.{name}.{lanes}{_lane(first).intrinsic_name}"
    )
    return builder.call(function, operands, fastmath=flags)


def plus(builder: Any, left: Any, right: Any) -> Any:
    """An integer sum stops at the type's largest value."""
    return _call(builder, "uadd.sat", "", left.type, left, right) if is_whole(left) else builder.fadd(left, right)


def minus(builder: Any, left: Any, right: Any) -> Any:
    return builder.sub(left, right) if is_whole(left) else builder.fsub(left, right)


def least(builder: Any, left: Any, right: Any) -> Any:
    return _call(builder, "umin", "minnum", left.type, left, right)


def greatest(builder: Any, left: Any, right: Any) -> Any:
    return _call(builder, "umax", "maxnum", left.type, left, right)


def least_lane(builder: Any, vector: Any) -> Any:
    return _call(builder, "vector.reduce.umin", "vector.reduce.fmin", _lane(vector), vector)


def greatest_lane(builder: Any, vector: Any) -> Any:
    return _call(builder, "vector.reduce.umax", "vector.reduce.fmax", _lane(vector), vector)


def load(builder: Any, data: Any, position: Any, kind: Any) -> Any:
    """A value of any type from `data[position]` on, however it is aligned."""
    return builder.load(builder.bitcast(builder.gep(data, [position]), kind.as_pointer()), align=1)


def pick(builder: Any, left: Any, right: Any, lanes: list[int]) -> Any:
    """These lanes of two vectors laid end to end."""
    return builder.shuffle_vector(left, right, ir.VectorType(WORD, len(lanes))(lanes))


def spread(builder: Any, value: Any, lanes: int) -> Any:
    """A vector with this value in every lane."""
    vector = builder.insert_element(ir.VectorType(value.type, lanes)(None), value, WORD(0))
    return pick(builder, vector, vector, [0] * lanes)


def prefetch(builder: Any, data: Any, position: Any) -> None:
    address = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
    declared = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, WORD, WORD, WORD])
    function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
    # For reading, as data, into the second cache level: it can wait for several times as many lines as the first.
    builder.call(function, [address, WORD(0), WORD(2), WORD(1)])


def arguments(context: Any, builder: Any, signature: Any, operands: Any) -> list[Any]:
    """An intrinsic's arguments: each array as the address of its data, and each integer as an int64."""
    return [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else context.cast(builder, value, kind, types.int64)
        for kind, value in zip(signature.args, operands, strict=True)
    ]
