"""All that decides a kernel's machine code: its signature, and the code and constants that it draws on."""

import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher


def signature_facts(part: Any) -> Any:
    """A signature spelled out. Numba's name for a named tuple's type leaves out the order of its fields.

    A type that is not Numba's own brings the code that converts its arguments, which no kernel names.
    """
    if isinstance(part, numba.types.Type):
        facts, home = (type(part).__name__, signature_facts(part.key)), type(part).__module__
        return facts if home.startswith("numba.") else (*facts, _module_source(home))
    if isinstance(part, type):
        return part.__module__, part.__name__, getattr(part, "_fields", None)
    return tuple(map(signature_facts, part)) if isinstance(part, tuple) else part


@functools.cache
def source_digest(kernel: Dispatcher) -> bytes:
    """A digest of the kernel and of all that it names, wherever in the package that stands."""
    facts = (np.__version__, *_facts(kernel, kernel.__module__.partition(".")[0], set()))
    return hashlib.sha256(repr(facts).encode()).digest()


def _facts(value: Any, package: str, seen: set[FunctionType]) -> Iterator[Any]:
    """What a kernel takes over from a value that it names. Functions are followed within the package."""
    if isinstance(value, Dispatcher):
        yield value.targetoptions
        value = value.py_func
    elif hasattr(value, "_defn"):  # an intrinsic, which also draws on the types that its module registers
        yield _module_source(value._defn.__module__)
        value = value._defn
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, FunctionType) and value.__module__.partition(".")[0] == package:
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            for part in (*_parts(value.__code__, value.__globals__, package), value.__defaults__):
                yield from _facts(part, package, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif callable(value):
        yield getattr(value, "__name__", type(value).__name__), getattr(value, "_fields", None)
    else:
        yield sorted(map(repr, value)) if isinstance(value, frozenset) else value


def _parts(code: CodeType, scope: dict[str, Any], package: str) -> Iterator[Any]:
    """A function's instructions, and the constants and global values that they use."""
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield from _parts(constant, scope, package) if isinstance(constant, CodeType) else [constant]
    for value in (scope[name] for name in code.co_names if name in scope):
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__.partition(".")[0] == package:
            yield from (vars(value)[name] for name in code.co_names if name in vars(value))


@functools.cache
def _module_source(name: str) -> bytes:
    return hashlib.sha256(Path(sys.modules[name].__file__ or "").read_bytes()).digest()
