"""How kernels are compiled: on first use, cached on disk, and free of the interpreter's lock.

Numba's cache notices a change to a kernel's own file only. After editing a kernel that other files call, run
`make clean`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache folder is writable
        return numba.njit(**options)(function)


def kernel(function: Function) -> Function:
    """A kernel that may allocate arrays."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that neither allocates nor returns an array.

    It keeps no reference counts, which are atomic operations on memory that all threads share.
    """
    return _compiled(function, _nrt=False)


def inline(function: Function) -> Function:
    """A lean kernel that only other kernels call, and that becomes part of each."""
    return numba.njit(
        _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy"
    )(function)


def bound(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    """A kernel's machine code for arguments of exactly these types: calling it skips Numba's type dispatch."""
    return function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
