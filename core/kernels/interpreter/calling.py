"""Calling a translated kernel as the compiled one is called."""

import functools
from typing import Any

import numpy as np

from milepost.core.kernels.interpreter import twins
from milepost.core.kernels.interpreter.drafts import draft_of
from milepost.core.kernels.interpreter.expressions import Translation
from milepost.core.kernels.interpreter.running import GivenUpError, Run, given_out, taken_in
from milepost.core.kernels.interpreter.statements import translate
from milepost.core.kernels.interpreter.values import plain_kind


class RefusedError(GivenUpError):
    """The translator has no rule for some part of the kernel."""


class Call:
    """One call of a kernel, with arguments of the Numba types `kinds`. Raises `RefusedError`."""

    def __init__(self, kernel: Any, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> None:
        self._draft = draft_of(arguments)
        self._translation = _translated(kernel, kinds, self._draft is None)
        if self._draft and "array(" in str(self._translation.result):  # which might be a part of the draft
            self._draft, self._translation = None, _translated(kernel, kinds, True)
        self._arguments = taken_in(self._draft.arguments if self._draft else arguments)

    def result(self, seconds: float) -> Any:
        """What the kernel returns. After `GivenUpError`, every array is as it was before."""
        run = twins.running.run = Run(seconds, undoable=not self._draft)
        try:
            with np.errstate(all="ignore"):
                result = given_out(self._translation.function(run, *self._arguments), self._translation.result)
        except BaseException as error:  # Ctrl-C too, which never finds a compiled kernel's scratch half changed
            run.undo()
            if isinstance(error, GivenUpError) or not isinstance(error, Exception):
                raise
            raise GivenUpError(repr(error)) from None  # such as a harmless read past an array's end
        finally:
            twins.running.run = None
        if self._draft and self._translation.writes:
            self._draft.commit()
        return result


class TwinCall:
    """One call of a kernel's twin."""

    def __init__(self, kernel: Any, arguments: tuple[Any, ...]) -> None:
        self._steps = twins.KERNEL_TWINS[kernel](*arguments)

    def result(self, seconds: float) -> None:
        run = Run(seconds, undoable=False)
        try:
            for _ in self._steps:
                run.expect(0)
        except (IndexError, ValueError) as error:  # the compiled code checks no bounds
            raise GivenUpError(repr(error)) from None


def call_of(kernel: Any, kinds: tuple[Any, ...], arguments: tuple[Any, ...]) -> Call | TwinCall:
    return TwinCall(kernel, arguments) if kernel in twins.KERNEL_TWINS else Call(kernel, kinds, arguments)


def _translated(kernel: Any, kinds: tuple[Any, ...], undoable: bool) -> Translation:
    outcome = _outcome(kernel, kinds, undoable)
    if isinstance(outcome, str):
        raise RefusedError(outcome)
    return outcome


@functools.cache
def _outcome(kernel: Any, kinds: tuple[Any, ...], undoable: bool) -> Translation | str:
    try:
        return translate(kernel, tuple(map(plain_kind, kinds)), undoable)
    except Exception as error:  # any form that no rule foresaw
        return repr(error)
