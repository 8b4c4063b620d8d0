"""The interpreter's rules for numbers, against the compiled code: the same types and the same bits."""

import itertools
import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from milepost.core.kernels.interpreter.loops import range_kind
from milepost.core.kernels.interpreter.running import GivenUpError
from milepost.core.kernels.interpreter.statements import translate
from milepost.core.kernels.interpreter.values import UntranslatableError, plain_kind
from milepost.core.kernels.intrinsics import greatest, leading_zeros, least, minus, plus, trailing_zeros
from milepost.core.kernels.jit import lean_kernel
from tests.both_ways import arrays_in, exactly, interpreted

INTEGERS = [np.uint8, np.uint16, np.uint32, np.uint64, np.int8, np.int32, np.int64]
MIXES = [
    (np.uint8, np.uint8),
    (np.uint32, np.int32),
    (np.uint64, np.int64),
    (np.int64, np.int64),
    (np.bool_, np.uint8),
]


def numbers(kind):
    """Mostly at the edges, where they overflow."""
    if kind is np.float64:
        return st.floats(allow_nan=False).map(kind) | st.sampled_from([0.0, -0.0, 1.5, 2.0**53, np.inf]).map(kind)
    if kind is np.bool_:
        return st.booleans().map(kind)
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    edges = [
        n for n in (low, low + 1, -1, 0, 1, 3, 2**31, 2**53 + 1, high // 2 + 1, high - 1, high) if low <= n <= high
    ]
    return (st.sampled_from(edges) | st.integers(low, high)).map(kind)


def agree(kernel, *arguments):
    kinds = tuple(map(numba.typeof, arguments))
    outcomes = [interpreted(kernel, kinds, arguments, undoable) for undoable in (False, True)]
    assert outcomes == [exactly((kernel.compile(kinds)(*arguments), arrays_in(arguments)))] * 2
    result = kernel.overloads[kinds].signature.return_type
    assert translate(kernel, tuple(map(plain_kind, kinds)), False).result == numba.types.unliteral(result)


@lean_kernel
def _on_integers(a, b, shift):
    either = a if shift & 1 else b
    ring = a + b, a - b, a * b, a * b + a - 1, a & b, a | b, a ^ b, -b, ~b, (a - b) * b >> shift, a << shift, b >> shift
    casts = np.uint8(a - b), np.int32(a * b), np.uint64(b), np.int64(a), int(a), float(b), bool(a * b)
    return ring, casts, either, min(a, b), max(a, b, a), a / b, a // (b | 1), a % (b | 1), a < 3, not a - b


@pytest.mark.parametrize("kinds", MIXES, ids=lambda kinds: "-".join(kind.__name__ for kind in kinds))
@given(data=st.data(), shift=st.integers(0, 63))
def test_integers_widen_and_overflow_as_compiled(kinds, data, shift):
    a, b = (data.draw(numbers(kind)) for kind in kinds)
    if int(a) % 2**64 != 2**63:  # dividing that by -1 is undefined
        try:
            agree(_on_integers, a, b, shift)
        except numba.TypingError as error:
            if "min(bool, uint8)" not in str(error):
                raise
            pytest.skip("Numba 0.61 has no min of a bool and an integer")


@lean_kernel
def _on_floats(a, b):
    either = b
    if a > 1:
        either = a
    order = a < b, a == b, a >= b, b <= a < 2**62
    return a + b, a - b, a * b, a / b, b / a, -a, abs(a), a**2, min(a, b), max(b, a), either, order, np.signbit(a)


@pytest.mark.parametrize("kind", [np.float64, np.int64, np.uint64])
@given(data=st.data())
def test_floats_round_as_compiled(kind, data):
    agree(_on_floats, data.draw(numbers(np.float64)), data.draw(numbers(kind)))


@lean_kernel
def _geometry(x, y):
    short, logarithms = np.float32(x), (np.exp(x / 1e4), np.log2(abs(y) + 1), math.log(abs(x) + 1))
    singles = short * np.float32(y), short / np.float32(3), short + 1, short - y, np.float32(int(x * 1e6))
    singles = singles, float(short) * float(np.float32(y))
    angles = math.sin(math.radians(x)), math.cos(y), math.hypot(x, y), math.atan2(x, y)
    return singles, logarithms, angles, short < y, abs(x) ** 0.5, np.ceil(y), np.rint(x), np.nextafter(x, y)


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_functions_of_floats_give_the_same_bits(x, y):
    agree(_geometry, x, y)


@lean_kernel
def _compare(a, b):
    return a < b, a == b, b >= a


@given(numbers(np.uint64), numbers(np.int64))
def test_a_comparison_that_rounds_is_left_to_the_compiled_code(a, b):
    if abs(int(b)) < 2**53:
        agree(_compare, a, b)
    else:
        with pytest.raises(GivenUpError):
            agree(_compare, a, b)


@lean_kernel
def _on_distances(a, b, word):
    return plus(a, b), minus(a, b), least(a, b), greatest(a, b), leading_zeros(word), trailing_zeros(word)


@pytest.mark.parametrize("kinds", [(np.uint8, np.int64), (np.uint32, np.uint32), (np.float64, np.uint64)], ids=str)
@given(data=st.data())
def test_distances_stop_at_far_as_compiled(kinds, data):
    a, b = (abs(data.draw(numbers(kinds[0]))) for _ in range(2))
    agree(_on_distances, a, b, data.draw(numbers(kinds[1])))


@lean_kernel
def _optional(values, place):
    if values is not None and place < len(values):
        place += values[place]
    return place if values is None else place + len(values)


@pytest.mark.parametrize("values", [None, np.arange(4)], ids=str)
def test_a_branch_for_an_absent_argument_is_dropped(values):
    agree(_optional, values, 3)


@lean_kernel
def _simple_loops(left, right, out, places, start):
    count, lowest = 0, 100
    for i in range(start, len(out)):
        total = left[i] * right[i - start] - i
        out[i] += total if left[i] < 7 else plus(right[i], right[i])
        count += (total & 1 == 0) | (left[i] == 3)
    for i in range(len(out) - start):
        lowest = out[i + start] = min(lowest, left[i])
    for i in range(len(out)):
        out[places[i]] = right[i] ^ i
    for i in range(1, len(out)):
        out[i] = out[i - 1] + left[places[i]]
    return count, lowest, total


@given(data=st.data(), start=st.integers(0, 20), sharing=st.sampled_from([None, 0, 1, 5]))
def test_a_loop_made_at_once_agrees_even_where_arrays_overlap(data, start, sharing):
    left, right, out = (
        data.draw(arrays.arrays(kind, 45, fill=st.nothing())) for kind in (np.int32, np.uint8, np.int32)
    )
    places = data.draw(arrays.arrays(np.int64, 40, elements=st.integers(-40, 39)))
    agree(_simple_loops, left, right, out[:40] if sharing is None else left[sharing : sharing + 40], places, start)


@lean_kernel
def _chained_stores(first, second, places):
    for i in range(len(places)):
        first[places[i]], second[first[places[i] - 1]] = i, 1


def test_a_store_whose_index_reads_an_earlier_store_sees_only_the_turns_so_far():
    agree(_chained_stores, np.zeros(20, np.int64), np.zeros(20, np.int64), np.arange(20)[::-1].copy())


def test_a_range_counts_in_numbas_type():
    context = numba.core.registry.cpu_target.typing_context
    context.refresh()
    checked = 0
    for count in (1, 2, 3):
        for kinds in itertools.product([numba.from_dtype(np.dtype(kind)) for kind in INTEGERS], repeat=count):
            try:
                ours = range_kind(list(kinds))
            except UntranslatableError:
                continue
            assert ours == context.resolve_function_type(range, kinds, {}).return_type.dtype, kinds
            checked += 1
    assert checked > 150
