"""A label while it is worked out, as a row of floats: lowering it to stored entries, and packing it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.kernels import instructions
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.kernels.instructions import LONG, WORD, arguments, load, pick, spread
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.interpreter.twins import put, twin
from milepost.core.kernels.jit import inline
from milepost.core.shapes.separator.entries import BYTE, DOUBLE, FAR_FLOAT, WIDTHS, emit_vector, far_entry

ROW_LANES = 16  # how many floats of a row are worked on at a time


def _emit_lower_row(builder: Any, row: Any, weight: Any, entries: Any, count: Any, width: int) -> None:
    lanes = 8 if width == 8 else ROW_LANES
    lane = DOUBLE if width == 8 else ir.IntType(32 if width == 3 else 8 * width)
    floats, counters = ir.VectorType(DOUBLE, lanes), ir.VectorType(WORD, lanes)
    weights, counts = spread(builder, weight, lanes), spread(builder, builder.trunc(count, WORD), lanes)
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    first, remaining = builder.phi(LONG), builder.phi(counters)
    stored = emit_vector(builder, entries, builder.mul(first, LONG(width)), ir.VectorType(lane, lanes), width)
    missing = stored.type([far_entry(width)] * lanes)
    real = builder.fcmp_ordered("<", stored, missing) if width == 8 else builder.icmp_unsigned("!=", stored, missing)
    used = builder.and_(real, builder.icmp_signed(">", remaining, counters(list(range(lanes)))))
    # A choice between the sum and the row's own value would become a masked store, which is slow with AVX2.
    values = builder.select(used, stored if width == 8 else builder.uitofp(stored, floats), floats([np.inf] * lanes))
    lowered = instructions.least(builder, builder.fadd(weights, values), load(builder, row, first, floats))
    builder.store(lowered, builder.bitcast(builder.gep(row, [first]), floats.as_pointer()), align=1)
    fewer = builder.sub(remaining, counters([lanes] * lanes))
    for value, initial, following in ((first, LONG(0), builder.add(first, LONG(lanes))), (remaining, counts, fewer)):
        value.add_incoming(initial, before)
        value.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed(">", builder.extract_element(fewer, WORD(0)), WORD(0)), loop, after)
    builder.position_at_end(after)


@intrinsic
def lower_row(typing: Any, row: Any, weight: Any, entries: Any, start: Any, count: Any, width: Any) -> Any:
    """Lower the first `count` floats of `row` to `weight` plus the entries from byte `start`.

    The row must go on to a multiple of `ROW_LANES`.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        cells, _, data, start, count, width = arguments(context, builder, signature, operands)
        for size in WIDTHS:
            with builder.if_then(builder.icmp_signed("==", width, LONG(size))):
                _emit_lower_row(builder, cells, operands[1], builder.gep(data, [start]), count, size)
        return context.get_dummy_value()

    return types.void(row, types.float64, entries, types.intp, types.intp, types.intp), emit


@twin(lower_row)
def _plain_lower_row(row: Floats, weight: float, entries: Array, start: int, count: int, width: int) -> None:
    words = np.ndarray(count, "<f8" if width == 8 else "<u4", entries, start, (width,))
    values = words if width == 8 else words & far_entry(width)
    put(row, slice(count), np.where(values < far_entry(width), np.minimum(row[:count], weight + values), row[:count]))


@intrinsic
def _clear(typing: Any, row: Any, first: Any) -> Any:
    """One vector's store. LLVM would turn a loop of them into scatters."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        cells, first = arguments(context, builder, signature, operands)
        floats = ir.VectorType(DOUBLE, ROW_LANES)
        address = builder.bitcast(builder.gep(cells, [first]), floats.as_pointer())
        builder.store(floats([np.inf] * ROW_LANES), address, align=1)
        return context.get_dummy_value()

    return types.void(row, types.intp), emit


@twin(_clear)
def _plain_clear(row: Floats, first: int) -> None:
    put(row, slice(first, first + ROW_LANES), np.inf)


@inline
def clear_row(row: Floats, count: Integer) -> None:
    """Set `count` cells to `inf`, and the others of their vectors."""
    for first in range(0, count, ROW_LANES):
        _clear(row, first)


def _emit_pack(builder: Any, row: Any, entries: Any, width: int) -> Any:
    floats, missing = ir.VectorType(DOUBLE, ROW_LANES), float(far_entry(width))
    values = load(builder, row, LONG(0), floats)
    finite = builder.fcmp_ordered("<", values, floats([np.inf] * ROW_LANES))
    too_long = builder.and_(finite, builder.fcmp_ordered(">=", values, floats([missing / 2] * ROW_LANES)))
    packed = instructions.least(builder, values, floats([missing] * ROW_LANES))
    if width < 8:
        whole = (builder.fptoui if width == 4 else builder.fptosi)(packed, ir.VectorType(WORD, ROW_LANES))
        raw = builder.bitcast(whole, ir.VectorType(BYTE, 4 * ROW_LANES))
        packed = pick(builder, raw, raw, [4 * lane + byte for lane in range(ROW_LANES) for byte in range(width)])
    builder.store(packed, builder.bitcast(entries, packed.type.as_pointer()), align=1)
    return builder.bitcast(too_long, ir.IntType(ROW_LANES))


@intrinsic
def _pack(typing: Any, row: Any, first: Any, entries: Any, offset: Any, width: Any) -> Any:
    """Pack `ROW_LANES` floats from `row[first]` to this byte. Return whether one is too long for the width."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        cells, first, data, offset, width = arguments(context, builder, signature, operands)
        places, mask = (builder.gep(cells, [first]), builder.gep(data, [offset])), ir.IntType(ROW_LANES)
        result = cgutils.alloca_once_value(builder, mask(0))
        for size in WIDTHS:
            with builder.if_then(builder.icmp_signed("==", width, LONG(size))):
                builder.store(_emit_pack(builder, *places, size), result)
        return builder.icmp_unsigned("!=", builder.load(result), mask(0))

    return types.boolean(row, types.intp, entries, types.intp, types.intp), emit


@twin(_pack)
def _plain_pack(row: Floats, first: int, entries: Array, offset: int, width: int) -> bool:
    values = row[first : first + ROW_LANES]
    packed = np.minimum(values, far_entry(width)).astype("<f8" if width == 8 else "<u4").view(np.uint8)
    put(entries, slice(offset, offset + ROW_LANES * width), packed.reshape(ROW_LANES, -1)[:, :width].ravel())
    return bool(((values >= far_entry(width) / 2) & (values < np.inf)).any())


@inline
def write_entries(row: Floats, entries: Array, offset: Integer, width: Integer) -> bool:
    """Pack a row of distances from this byte on, and no byte more. Return whether each fits the width."""
    too_long = False
    if len(row) >= ROW_LANES:
        for start in range(0, len(row), ROW_LANES):
            first = min(start, len(row) - ROW_LANES)
            too_long |= _pack(row, first, entries, offset + first * width, width)
        return not too_long
    missing = FAR_FLOAT if width == 8 else np.float64((1 << 8 * width) - 1)
    for i in range(len(row)):
        too_long |= (2 * row[i] >= missing) & (row[i] < np.inf)
        value = min(row[i], missing)
        bits = np.float64(value).view(np.uint64) if width == 8 else np.uint64(np.int64(value))
        for byte in range(width):
            entries[np.uint64(offset + i * width + byte)] = bits >> np.uint64(8 * byte) & np.uint64(255)
    return not too_long
