"""The functions that a kernel may call and still be interpreted: each takes its arguments' `Value`s to its result's."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types

from milepost.core.kernels import intrinsics
from milepost.core.kernels.arrays import far
from milepost.core.kernels.interpreter.arithmetic import binary, extreme
from milepost.core.kernels.interpreter.running import given_out, taken_in
from milepost.core.kernels.interpreter.twins import TWINS
from milepost.core.kernels.interpreter.values import (
    BOOL,
    FLOAT,
    INT,
    LONGEST,
    SINGLE,
    Value,
    any_of,
    cast,
    dtype_of,
    is_number,
    is_tuple,
    is_whole,
    limits,
    need,
    number,
    plain_kind,
    twice,
    wrapped,
)


def _length(value: Value) -> Value:
    need(isinstance(value.kind, types.Array | types.BaseTuple), f"len of {value.kind}")
    return Value(f"len({value.code})", INT, *([len(value.kind)] * 2 if is_tuple(value.kind) else (0, LONGEST)))


def _absolute(value: Value) -> Value:
    need(value.kind in (FLOAT, INT), f"abs of {value.kind}")
    value = wrapped(value)
    return Value(f"abs({value.code})", value.kind, 0, max(value.high, -value.low))


def _extreme(symbol: str, first: Value, second: Value, *more: Value) -> Value:
    return functools.reduce(functools.partial(extreme, symbol), (first, second, *more))


def _of_floats(template: str, kind: Any = FLOAT) -> Callable[..., Value]:
    """A function that is correctly rounded, or that both ways leave to the same C library, unless Numba has Intel's."""

    def rule(*values: Value) -> Value:
        need(kind is BOOL or not getattr(numba.config, "USING_SVML", False), "Intel's vector library")
        need(len(values) == template.count("{}") and all(v.kind is FLOAT for v in values), template)
        return any_of(template.format(*(value.code for value in values)), kind)

    return rule


def _distances(rule: Callable[[Value, Value], Value]) -> Callable[[Value, Value], Value]:
    def checked(left: Value, right: Value) -> Value:
        need(left.kind is right.kind and is_number(left.kind) and not limits(left.kind)[0], "other than distances")
        return rule(wrapped(left), wrapped(right))

    return checked


def _plus(left: Value, right: Value) -> Value:
    total = binary("+", left, right)
    if total.kind is FLOAT:
        return total
    (first, again), largest = twice(total), limits(left.kind)[1]
    return any_of(f"({again} if {first} < {largest} else {largest})", left.kind)


def _constant_in(array: Value, value: float) -> Value:
    return number(dtype_of(array.kind.dtype).type(value))


RULES: dict[Any, Callable[..., Value]] = {
    len: _length,
    abs: _absolute,
    min: functools.partial(_extreme, ">"),
    max: functools.partial(_extreme, "<"),
    int: lambda value: value if isinstance(value.kind, types.Integer) else cast(value, INT),
    float: lambda value: value if value.kind is SINGLE else cast(value, FLOAT),
    bool: lambda value: cast(value, BOOL),
    **{f: _of_floats(f"math.{f.__name__}({{}})") for f in (math.sqrt, math.sin, math.cos, math.radians)},
    **{f: _of_floats(f"math.{f.__name__}({{}})", BOOL) for f in (math.isinf, math.isnan, math.isfinite)},
    **{f: _of_floats(f"math.{f.__name__}({{}})", BOOL) for f in (np.isinf, np.isnan, np.isfinite)},
    **{f: _of_floats(f"float(np.{f.__name__}({{}}))") for f in (np.ceil, np.floor, np.rint, np.sqrt)},
    **{f: _of_floats(f"math.{f.__name__}({{}})") for f in (math.exp, math.log, math.log2, np.exp, np.log, np.log2)},
    math.atan2: _of_floats("math.atan2({}, {})"),
    math.hypot: _of_floats("float(np.hypot({}, {}))"),  # Python has a method of its own
    np.nextafter: _of_floats("math.nextafter({}, {})"),
    np.signbit: _of_floats("(math.copysign(1.0, {}) < 0.0)", BOOL),
    # The twins of the smallest intrinsics, which a call would make several times as slow.
    intrinsics.plus: _distances(_plus),
    intrinsics.minus: _distances(lambda left, right: cast(binary("-", left, right), left.kind)),
    intrinsics.least: _distances(functools.partial(extreme, ">")),
    intrinsics.greatest: _distances(functools.partial(extreme, "<")),
    intrinsics.far_in: lambda array: _constant_in(array, far(array.kind.dtype.name)),
    intrinsics.zero_in: lambda array: _constant_in(array, 0),
}
ALLOCATORS: dict[Any, str] = {np.empty: "zeros", np.zeros: "zeros", np.ones: "ones"}


def allocation(function: Any, shape: Value, dtype: Any = np.float64) -> Value:
    sizes = list(shape.kind) if is_tuple(shape.kind) else [shape.kind]
    need(all(map(is_whole, sizes)), shape.kind)
    kind = plain_kind(types.Array(numba.from_dtype(np.dtype(dtype)), len(sizes), "C"))
    return Value(f"view(np.{ALLOCATORS[function]}({wrapped(shape).code}, {dtype_of(kind.dtype).name!r}))", kind)


def method(owner: Value, name: str, *statics: Any) -> Value:
    """`owner.name(*statics)`."""
    if name == "view" and is_number(owner.kind):
        [kind] = (plain_kind(numba.from_dtype(np.dtype(static))) for static in statics)
        return any_of(f"np.{owner.kind.name}({wrapped(owner).code}).view({kind.name!r}).item()", kind)
    need(isinstance(owner.kind, types.Array) and not statics, name)
    if name in ("argmin", "argmax"):
        return Value(f"int({owner.code}.obj.{name}())", INT, 0, LONGEST)
    need(name == "sum" and owner.kind.dtype is INT, name)  # NumPy adds floats in another order
    return any_of(f"int({owner.code}.obj.sum())", INT)


def twin_call(intrinsic: Any, arguments: list[Value], name_of: Callable[[Any], str], guarded: bool) -> Value:
    """A call of an intrinsic's twin, with the types that the intrinsic declares. `guarded` arrays are read-only."""
    function = TWINS[intrinsic]
    if function is None:
        return Value("None", types.none)
    signature, _ = inspect.unwrap(intrinsic)(None, *(argument.kind for argument in arguments))
    kinds, result = [plain_kind(kind) for kind in signature.args], plain_kind(signature.return_type)
    codes = [_outside(wrapped(cast(value, kind)), name_of) for value, kind in zip(arguments, kinds, strict=True)]
    if guarded:
        need(not any(map(is_tuple, kinds)), "a tuple for a twin")
        codes = [c if is_number(kind) else f"read_only({c})" for c, kind in zip(codes, kinds, strict=True)]
    if "kinds" in inspect.signature(function).parameters:
        codes.append(f"kinds={name_of(tuple(dtype_of(kind) if is_number(kind) else None for kind in kinds))}")
    return _inside(f"{name_of(function)}({', '.join(codes)})", result, name_of)


def _outside(value: Value, name_of: Callable[[Any], str]) -> str:
    if is_tuple(value.kind):
        return f"{name_of(given_out)}({value.code}, {name_of(value.kind)})"
    return f"{value.code}.obj" if isinstance(value.kind, types.Array) else value.code


def _inside(code: str, kind: Any, name_of: Callable[[Any], str]) -> Value:
    if is_number(kind):
        plain = "float" if kind is FLOAT else "bool" if kind is BOOL else "int"
        return wrapped(Value(f"{plain}({code})", kind, *((-(2**65), 2**65) if plain == "int" else limits(kind))))
    if is_tuple(kind):
        need(all(map(is_number, kind)), kind)
        parts = "".join(f"{_inside(f'parts[{i}]', part, name_of).code}, " for i, part in enumerate(kind))
        return Value(f"(lambda parts: ({parts}))({code})", kind)
    return Value(code if kind is types.none else f"{name_of(taken_in)}({code})", kind)
