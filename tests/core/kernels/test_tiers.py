"""A kernel is interpreted while that pays, and what the interpreter cannot finish is undone and compiled."""

import importlib
import threading

import numba
import numpy as np
import pytest
from numba.extending import intrinsic

from milepost.core.kernels import tiers
from milepost.core.kernels.interpreter.calling import Call, RefusedError
from milepost.core.kernels.interpreter.running import GivenUpError
from milepost.core.kernels.interpreter.twins import kernel_twin, twin
from milepost.core.kernels.jit import bound, brief_kernel, lean_kernel
from milepost.core.kernels.pinned import INTEGER, UTF8, pinned_query, unpinned


@pytest.fixture(autouse=True)
def cold(monkeypatch, tmp_path):
    monkeypatch.setenv("MILEPOST_KERNELS", "auto")
    monkeypatch.setattr(tiers, "policy", tiers.Policy())
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))


def _count_up(counts, rounds):
    for _ in range(rounds):
        for i in range(len(counts)):
            if counts[i] >= 0:
                counts[i] += 1
    return counts[-1]


def test_little_work_is_interpreted_and_the_cache_is_used_once_it_is_filled():
    kernel, counts = lean_kernel(_count_up), np.zeros(5, np.int64)
    assert (kernel(counts, 3), bound(kernel, counts, 0)(counts, 1), kernel.signatures) == (3, 4, [])
    with tiers.eagerly():
        assert kernel(counts, 1) == 5
    later = lean_kernel(_count_up)
    assert later(counts, 1) == 6
    assert later.stats.cache_hits


@pytest.mark.parametrize("size", [100, 1_000_000], ids=["on a draft", "with a record of its writes"])
def test_a_call_that_takes_too_long_is_undone_and_compiled(size):
    tiers.expect_long_work()
    kernel, counts = lean_kernel(_count_up), np.zeros(size, np.int64)
    kernel(counts[:100], 100_000)
    assert kernel.signatures
    assert (counts[:100] == 100_000).all()


def test_many_short_calls_add_up_to_compiling():
    tiers.expect_long_work()
    kernel, counts = lean_kernel(_count_up), np.zeros(100, np.int64)
    for _ in range(5000):
        kernel(counts, 1)
    assert kernel.signatures
    assert (counts == 5000).all()


def _number(out):
    for i in range(len(out)):
        out[i] = i


def test_a_kernels_twin_stands_in_until_it_takes_too_long():
    kernel, out = lean_kernel(_number), np.zeros(1_000_000)

    @kernel_twin(kernel)
    def negated(out):
        for i in range(len(out)):
            out[i] = -i
            yield

    kernel(out[:3])
    assert (out[:3].tolist(), kernel.signatures) == ([0, -1, -2], [])
    tiers.expect_long_work()
    kernel(out)
    assert (out == np.arange(len(out))).all()


def _fill_then_fail(values, first, end, fails):
    for i in range(first, end):
        values[i] += 1
    values[first:end] = 7
    return int(np.inf) if fails else 0


@pytest.mark.parametrize("size", [100, 1_000_000], ids=["on a draft", "with a record of its writes"])
@pytest.mark.parametrize("fails", [False, True])
def test_what_another_thread_writes_meanwhile_is_kept(size, fails):
    values = np.zeros(size, np.int64)
    arguments = values, 0, 50, fails
    call = Call(lean_kernel(_fill_then_fail), tuple(map(numba.typeof, arguments)), arguments)
    values[50:100] = 3
    if fails:
        with pytest.raises(GivenUpError):
            call.result(np.inf)
    else:
        call.result(np.inf)
    assert values[:100].tolist() == [0 if fails else 7] * 50 + [3] * 50


@intrinsic
def _with_no_twin(typing, value):
    return value(value), lambda context, builder, signature, operands: builder.ctpop(operands[0])


@intrinsic
def _clear_first(typing, values):
    return numba.types.void(values), None


@twin(_clear_first)
def _careless_twin(values):
    values[0] = 0


def _clear(values):
    _clear_first(values)


def test_a_twin_cannot_write_what_could_not_be_undone():
    values = np.ones(1_000_000)
    with pytest.raises(GivenUpError, match="read-only"):
        Call(lean_kernel(_clear), (numba.typeof(values),), (values,)).result(np.inf)
    assert values.all()


def _unknown_intrinsic(value):
    return _with_no_twin(value)


def _unknown_function(value):
    return round(value / 2)


def _unknown_type(value):
    return np.complex64(value).real


def _unsettled_type(value):
    total = np.uint32(1)
    while value:
        total, value = np.int64(total + np.uint32(1)), value - 1
    return total


_HALVED = False


def _constant_test(value):
    return value / 2 if _HALVED else value  # an integer to Numba, which drops the other branch


def _constant_variable(value):
    rounds = 0
    if rounds > 0:
        value = 0.5
    return value


@pytest.mark.parametrize(
    "function",
    [_unknown_intrinsic, _unknown_function, _unknown_type, _unsettled_type, _constant_test, _constant_variable],
)
def test_a_form_with_no_rule_is_refused(function):
    with pytest.raises(RefusedError):
        Call(lean_kernel(function), (numba.int64,), (7,))


def test_a_refused_kernel_is_compiled():
    assert lean_kernel(_unknown_intrinsic)(7) == 3


def test_a_kernel_whose_file_has_changed_since_it_was_loaded_is_refused(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (file := tmp_path / "upgraded.py").write_text("def answer():\n    return 1\n")
    function = importlib.import_module("upgraded").answer
    file.write_text("def answer():\n    return 2\n")
    with pytest.raises(RefusedError, match="loaded code"):
        Call(lean_kernel(function), (), ())


def _look_up(pinned, place, text):
    values, offset = unpinned(pinned)
    return values[place] + offset + text[-1]


def test_a_pinned_query_turns_into_machine_code_while_threads_use_it():
    kernel = brief_kernel(_look_up)
    query = pinned_query(kernel, (np.arange(10), 100), (INTEGER, UTF8))
    assert (query(3, "é"), kernel.signatures) == (272, [])
    with pytest.raises(OverflowError):
        query(2**63, "a")
    tiers.expect_long_work()
    answers = set()
    threads = [threading.Thread(target=lambda: answers.update(query(3, "é") for _ in range(5000))) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert answers == {272}
    assert query.func is kernel.compile(kernel.signatures[0])


def test_an_unknown_mode_is_refused(monkeypatch):
    monkeypatch.setenv("MILEPOST_KERNELS", "fast")
    with pytest.raises(ValueError, match="auto, compiled, interpreted"):
        tiers.Policy()
