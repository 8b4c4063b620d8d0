"""The plain twins of intrinsics and of a few whole kernels, which stand in for them until they are compiled.

A kernel that needs an intrinsic with no twin is always compiled.
"""

import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

TWINS: dict[Any, Callable[..., Any] | None] = {}  # None for a hint
IDENTITIES: set[Any] = set()
KERNEL_TWINS: dict[Any, Callable[..., Iterator[None]]] = {}
running = threading.local()  # `run` is this thread's interpreted run


def twin(intrinsic: Any) -> Callable[[Function], Function]:
    """Declare a function that does what the intrinsic does, to the bit.

    It gets NumPy arrays and Python numbers, and its result is converted to the intrinsic's type. If it has the keyword
    `kinds`, that holds each argument's NumPy type. It changes an array only through `put`: where a call is undone from
    a record of its writes, the arrays are read-only to it, and any other write gives the run up.
    """

    def register(function: Function) -> Function:
        TWINS[intrinsic] = function
        return function

    return register


def kernel_twin(kernel: Any) -> Callable[[Function], Function]:
    """Declare a generator that fills the kernel's output with the same bytes, in far fewer steps of Python.

    It yields every few milliseconds, and may be dropped there for the compiled kernel. Nothing is undone then, so it
    writes only what the kernel overwrites without reading.
    """

    def register(function: Function) -> Function:
        KERNEL_TWINS[kernel] = function
        return function

    return register


def hint(intrinsic: Function) -> Function:
    """Declare that an intrinsic changes nothing but speed, so that the interpreter leaves it out."""
    TWINS[intrinsic] = None
    return intrinsic


def identity(intrinsic: Function) -> Function:
    """Declare that an intrinsic, interpreted, gives its one argument."""
    IDENTITIES.add(intrinsic)
    return intrinsic


def put(array: Any, index: Any, values: Any) -> None:
    """`array[index] = values`, in a way that can be undone. A `memoryview` of bytes will do for an array."""
    if keep := running.run.keep:
        if isinstance(array, memoryview):
            array, values = array.obj, memoryview(values)
        array = array.view()
        array.flags.writeable = True
        keep((array, index, array[index].copy()))
    array[index] = values
