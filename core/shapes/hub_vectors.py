"""The steps of a hub-label query that the compiler vectorizes badly or not at all, in portable LLVM vector code.

They work inside kernels only, on contiguous arrays, and check no bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.arrays import far

ROOT_LANES = 8
ENTRY_LANES = 16
COLUMN_LANES = 32

ORDINARY_FLOATS = ("nnan", "nsz")
_INT, _LONG = ir.IntType(32), ir.IntType(64)


def _arguments(context: Any, builder: Any, signature: Any, operands: Any) -> list[Any]:
    """Each array as the address of its data, and each integer as an int64."""
    return [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else context.cast(builder, value, kind, types.int64)
        for kind, value in zip(signature.args, operands, strict=True)
    ]


def emit_prefetch(builder: Any, address: Any) -> None:
    declared = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
    function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
    builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), _INT(0), _INT(3), _INT(1)])


class _Lanes:
    """Emits operations on vectors of `count` lanes, whose distances have the Numba type `kind`."""

    def __init__(self, context: Any, builder: Any, kind: Any, count: int) -> None:
        self.builder, self.count = builder, count
        self.floats = isinstance(kind, types.Float)
        self.scalar = context.get_value_type(kind)
        self.vector = ir.VectorType(self.scalar, count)
        self.far = ir.Constant(self.vector, [far(kind.name)] * count)

    def load(self, data: Any, position: Any) -> Any:
        vector = ir.VectorType(data.type.pointee, self.count)
        return self.builder.load(self.builder.bitcast(self.builder.gep(data, [position]), vector.as_pointer()), align=1)

    def repeated(self, vector: Any, lane: int) -> Any:
        lanes = ir.Constant(ir.VectorType(_INT, self.count), [lane] * self.count)
        return self.builder.shuffle_vector(vector, vector, lanes)

    def spread(self, value: Any) -> Any:
        blank = ir.Constant(ir.VectorType(value.type, self.count), None)
        return self.repeated(self.builder.insert_element(blank, value, _INT(0)), 0)

    def first(self, distances: Any, count: Any) -> Any:
        """The distances, with `far` in all but the first `count` lanes."""
        numbers = ir.Constant(ir.VectorType(_INT, self.count), list(range(self.count)))
        wanted = self.builder.icmp_unsigned("<", numbers, self.spread(self.builder.trunc(count, _INT)))
        return self.builder.select(wanted, distances, self.far)

    def plus(self, left: Any, right: Any) -> Any:
        return self.builder.fadd(left, right) if self.floats else self._call("uadd.sat", self.vector, left, right)

    def less_one(self, distances: Any, bits: Any) -> Any:
        """The distances, less 1 in each lane that has a bit set."""
        any_set = self.builder.icmp_unsigned("!=", bits, ir.Constant(bits.type, None))
        if self.floats:
            return self.builder.fsub(distances, self.builder.uitofp(any_set, self.vector))
        return self.builder.sub(distances, self.builder.zext(any_set, self.vector))

    def smaller(self, left: Any, right: Any) -> Any:
        if self.floats:
            return self._call("minnum", self.vector, left, right, flags=ORDINARY_FLOATS)
        return self._call("umin", self.vector, left, right)

    def larger(self, left: Any, right: Any) -> Any:
        if self.floats:
            return self._call("maxnum", self.vector, left, right, flags=ORDINARY_FLOATS)
        return self._call("umax", self.vector, left, right)

    def gap(self, left: Any, right: Any) -> Any:
        minus = self.builder.fsub if self.floats else self.builder.sub
        return minus(self.larger(left, right), self.smaller(left, right))

    def greatest(self, distances: Any) -> Any:
        if self.floats:
            return self._call("vector.reduce.fmax", self.scalar, distances, flags=ORDINARY_FLOATS)
        return self._call("vector.reduce.umax", self.scalar, distances)

    def least(self, distances: Any) -> Any:
        if self.floats:
            return self._call("vector.reduce.fmin", self.scalar, distances, flags=ORDINARY_FLOATS)
        return self._call("vector.reduce.umin", self.scalar, distances)

    def _call(self, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
        declared = ir.FunctionType(result, [self.vector] * len(operands))
        name = f"llvm.{name}.v{self.count}{self.scalar.intrinsic_name}"
        function = cgutils.get_or_insert_function(self.builder.module, declared, name)
        return self.builder.call(function, operands, fastmath=flags)


def _repeat(builder: Any, end: Any, step: int, body: Callable[[Any], None]) -> None:
    """Emit `body` for 0, `step` and so on while below `end`, the last time for `end` itself, in a plain loop.

    It is never unrolled, as it mostly runs too few times to pay for that.
    """
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    position = builder.phi(_LONG)
    more = builder.icmp_signed("<", position, end)
    body(builder.select(more, position, end))
    position.add_incoming(_LONG(0), before)
    position.add_incoming(builder.add(position, _LONG(step)), builder.block)
    rolled = builder.module.add_metadata(["llvm.loop.unroll.disable"])
    hints = ir.MDValue(builder.module, [], str(len(builder.module.metadata)))
    hints.operands = hints, rolled
    builder.cbranch(more, loop, after).set_metadata("llvm.loop", hints)
    builder.position_at_end(after)


@intrinsic
def prefetch_run(typing: Any, array: Any, first: Any, last: Any) -> Any:
    """Start loading the flat positions `first .. last`, or the first kilobyte: the processor does the rest itself."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        data, first, last = _arguments(context, builder, signature, operands)
        width = context.get_abi_sizeof(data.type.pointee)
        length, most = builder.sub(last, first), _LONG(1024 // width)
        length = builder.select(builder.icmp_signed("<", length, most), length, most)
        start = builder.gep(data, [first])
        _repeat(builder, length, 64 // width, lambda position: emit_prefetch(builder, builder.gep(start, [position])))
        return context.get_dummy_value()

    return types.void(array, first, last), emit


@intrinsic
def via_column_blocks(typing: Any, top: Any, i: Any, other_top: Any, j: Any, count: Any) -> Any:
    """The smallest sum and the widest gap of `count` distances, `COLUMN_LANES` or more, from flat positions i and j."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lanes = _Lanes(context, builder, signature.return_type.dtype, COLUMN_LANES)
        top, i, other_top, j, count = _arguments(context, builder, signature, operands)
        sums = cgutils.alloca_once_value(builder, lanes.far)
        gaps = cgutils.alloca_once_value(builder, ir.Constant(lanes.vector, None))

        def block(column: Any) -> None:
            pair = lanes.load(top, builder.add(i, column)), lanes.load(other_top, builder.add(j, column))
            builder.store(lanes.smaller(builder.load(sums), lanes.plus(*pair)), sums)
            builder.store(lanes.larger(builder.load(gaps), lanes.gap(*pair)), gaps)

        _repeat(builder, builder.sub(count, _LONG(COLUMN_LANES)), COLUMN_LANES, block)
        found = lanes.least(builder.load(sums)), lanes.greatest(builder.load(gaps))
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(top.dtype, 2)(top, i, other_top, j, count), emit


@intrinsic
def via_root_block(typing: Any, top: Any, i: Any, j: Any, masks: Any, p: Any, q: Any, roots: Any) -> Any:
    """The shortest way between two vertices through `ROOT_LANES` bit-parallel roots or their chosen neighbours.

    The vertices' distances are at the flat positions i and j of `top`. Their `closer` masks are at p and q of
    `masks`, and their `near` masks `roots` places further on.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lanes = _Lanes(context, builder, signature.return_type, ROOT_LANES)
        top, i, j, masks, p, q, roots = _arguments(context, builder, signature, operands)
        closer = [lanes.load(masks, place) for place in (p, q)]
        near = [lanes.load(masks, builder.add(place, roots)) for place in (p, q)]
        sums = lanes.less_one(lanes.plus(lanes.load(top, i), lanes.load(top, j)), builder.and_(*closer))
        crossed = builder.or_(builder.and_(closer[0], near[1]), builder.and_(near[0], closer[1]))
        return lanes.least(lanes.less_one(sums, crossed))

    return top.dtype(top, i, j, masks, p, q, roots), emit


@intrinsic
def via_entry_blocks(
    typing: Any, hubs: Any, distances: Any, i: Any, m: Any, other_hubs: Any, other_distances: Any, j: Any, n: Any
) -> Any:
    """The smallest sum over the hubs shared by the m entries from i and the other n from j: `far` or more if none.

    It reads `ENTRY_LANES` entries of each and looks at no more, whatever m and n are.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lanes = _Lanes(context, builder, signature.return_type, ENTRY_LANES)
        hubs, distances, i, m, other_hubs, other_distances, j, n = _arguments(context, builder, signature, operands)
        left, right = lanes.load(hubs, i), builder.gep(other_hubs, [j])
        back, matched = lanes.first(lanes.load(other_distances, j), n), lanes.far
        for lane in reversed(range(ENTRY_LANES)):  # a lane past the label's end may repeat a hub, and must lose
            hub = lanes.spread(builder.load(builder.gep(right, [_LONG(lane)])))
            matched = builder.select(builder.icmp_unsigned("==", left, hub), lanes.repeated(back, lane), matched)
        return lanes.least(lanes.plus(lanes.first(lanes.load(distances, i), m), matched))

    return distances.dtype(hubs, distances, i, m, other_hubs, other_distances, j, n), emit
