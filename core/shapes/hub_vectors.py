"""The two steps of a hub-label query that the compiler cannot vectorize by itself, in portable LLVM vector code.

They work inside kernels only, on contiguous arrays, and check no bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.arrays import far

ROOT_LANES = 8
ENTRY_LANES = 16

_INT, _LONG = ir.IntType(32), ir.IntType(64)


class _Lanes:
    """Emits operations on vectors of `count` lanes, whose distances have the Numba type `kind`."""

    def __init__(self, context: Any, builder: Any, kind: Any, count: int) -> None:
        self.context, self.builder, self.count = context, builder, count
        self.floats = isinstance(kind, types.Float)
        self.scalar = context.get_value_type(kind)
        self.vector = ir.VectorType(self.scalar, count)
        self.far = ir.Constant(self.vector, [far(kind.name)] * count)

    def arguments(self, signature: Any, operands: Any) -> list[Any]:
        """Each array as the address of its data, and each integer as an int64."""
        return [
            self.context.make_array(kind)(self.context, self.builder, value).data
            if isinstance(kind, types.Array)
            else self.context.cast(self.builder, value, kind, types.int64)
            for kind, value in zip(signature.args, operands, strict=True)
        ]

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

    def least(self, distances: Any) -> Any:
        if self.floats:
            return self._call("vector.reduce.fmin", self.scalar, distances, flags=("nnan", "nsz"))
        return self._call("vector.reduce.umin", self.scalar, distances)

    def _call(self, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
        declared = ir.FunctionType(result, [self.vector] * len(operands))
        name = f"llvm.{name}.v{self.count}{self.scalar.intrinsic_name}"
        function = cgutils.get_or_insert_function(self.builder.module, declared, name)
        return self.builder.call(function, operands, fastmath=flags)


@intrinsic
def via_root_block(typing: Any, top: Any, i: Any, j: Any, masks: Any, p: Any, q: Any, roots: Any) -> Any:
    """The shortest way between two vertices through `ROOT_LANES` bit-parallel roots or their chosen neighbours.

    The vertices' distances are at the flat positions i and j of `top`. Their `closer` masks are at p and q of
    `masks`, and their `near` masks `roots` places further on.
    """

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lanes = _Lanes(context, builder, signature.return_type, ROOT_LANES)
        top, i, j, masks, p, q, roots = lanes.arguments(signature, operands)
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
        hubs, distances, i, m, other_hubs, other_distances, j, n = lanes.arguments(signature, operands)
        left, right = lanes.load(hubs, i), builder.gep(other_hubs, [j])
        back, matched = lanes.first(lanes.load(other_distances, j), n), lanes.far
        for lane in reversed(range(ENTRY_LANES)):  # a lane past the label's end may repeat a hub, and must lose
            hub = lanes.spread(builder.load(builder.gep(right, [_LONG(lane)])))
            matched = builder.select(builder.icmp_unsigned("==", left, hub), lanes.repeated(back, lane), matched)
        return lanes.least(lanes.plus(lanes.first(lanes.load(distances, i), m), matched))

    return distances.dtype(hubs, distances, i, m, other_hubs, other_distances, j, n), emit
