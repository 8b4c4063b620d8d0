"""Lists of names that share one Python object for each name.

To make and free an object for each vertex of a path takes longer than to find the path. Here a name's object is made
once, when a path first meets it, so those along a main road lie together in memory.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.kernels import instructions
from milepost.core.kernels.arrays import Array, Vertices, frozen
from milepost.core.kernels.instructions import LONG, WORD, arguments
from milepost.core.kernels.intrinsics import prefetch
from milepost.core.kernels.jit import bound, brief_kernel

_OBJECT = cgutils.voidptr_t


class NameObjects:
    """`numbers` are the names themselves or, if there is a `text`, their offsets in it."""

    def __init__(self, numbers: Array, text: Array | None = None) -> None:
        count = len(numbers) - (text is not None)
        self._objects = np.full(count, None, object)  # it owns a reference to each object that the kernel puts there
        # A ctypes pointer would hold the objects in a cycle, and so until the collector's next full pass.
        addresses = np.ctypeslib.as_array((ctypes.c_int64 * count).from_address(self._objects.ctypes.data))
        self._fixed = (
            numbers,
            frozen(np.empty(0, np.uint8)) if text is None else text,
            text is None,
            addresses,
            id(None),
        )
        self._fill = bound(_fill, *self._fixed, np.empty(0, np.int32), 0)

    def take(self, vertices: Vertices) -> list[Any]:
        """The names of these vertices, which must exist."""
        names = [None] * len(vertices)
        if not self._fill(*self._fixed, np.ascontiguousarray(vertices, np.int32), id(names)):
            raise MemoryError
        return names


@brief_kernel
def _fill(
    numbers: Array, text: Array, integer: bool, addresses: Array, none: int, vertices: Vertices, names: int
) -> bool:
    """Put each vertex's object in the list at the address `names`. Return False if one could not be made."""
    for vertex in vertices:
        prefetch(addresses, vertex)
    for vertex in vertices:
        if addresses[np.uint32(vertex)] == none:
            prefetch(numbers, vertex)
        _fetch_object(addresses[np.uint32(vertex)])
    for place in range(len(vertices)):
        vertex = np.uint32(vertices[place])
        if addresses[vertex] == none:
            number = numbers[vertex]
            made = _new_integer(number) if integer else _new_text(text, number, numbers[vertex + 1] - number)
            if made == 0:
                return False
            addresses[vertex] = made
        _set_item(names, place, addresses[vertex])
    return True


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    """A function of Python's stable C interface. The caller holds the interpreter's lock."""
    declared = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), operands)


def _address_of_new(builder: Any, name: str, *operands: Any) -> Any:
    """The address of the object that this function makes, or 0 with no exception pending."""
    made = _call(builder, name, _OBJECT, *operands)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, made)):
        _call(builder, "PyErr_Clear", ir.VoidType())
    return builder.ptrtoint(made, LONG)


@intrinsic
def _new_integer(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return _address_of_new(builder, "PyLong_FromLongLong", *operands)

    return types.int64(types.int64), emit


@intrinsic
def _new_text(typing: Any, text: Any, start: Any, size: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data, start, size = arguments(context, builder, signature, operands)
        return _address_of_new(builder, "PyUnicode_FromStringAndSize", builder.gep(data, [start]), size)

    return types.int64(text, types.int64, types.int64), emit


@intrinsic
def _fetch_object(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        instructions.prefetch(builder, builder.inttoptr(operands[0], _OBJECT), LONG(0))
        return context.get_dummy_value()

    return types.void(types.int64), emit


@intrinsic
def _set_item(typing: Any, names: Any, place: Any, address: Any) -> Any:
    """`names[place] = name`, given the addresses of the list and the name."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        names, name = builder.inttoptr(operands[0], _OBJECT), builder.inttoptr(operands[2], _OBJECT)
        _call(builder, "Py_IncRef", ir.VoidType(), name)
        _call(builder, "PyList_SetItem", WORD, names, operands[1], name)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), emit
