"""A user's sequences of names, weights and points in plain forms. It loads no Numba, for the HTTP client."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.inputs.durations import MIXED_ADVICE, written_seconds
from milepost.core.inputs.spellings import exact_below, tuple_text
from milepost.core.kernels.arrays import Array, Floats

WEIGHT_ADVICE = "Fix it, or pass --unweighted."

_BLANK_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")
_MAX_TOTAL_WEIGHT = 1e300  # keeps every sum of distances finite, and below the stored value for "no path"


def name_column(names: Any) -> Array | list[Any]:
    """Any sequence of names as a flat integer array or a list."""
    if isinstance(names, list):
        return names
    if isinstance(names, range):
        return np.arange(names.start, names.stop, names.step)
    if hasattr(names, "__array__"):
        names = np.asarray(names)
        if names.ndim != 1:
            raise InputError(f"Expected a flat list of vertex names, got an array of shape {names.shape}.")
        if names.dtype.kind == "f" and (abs(names) >= exact_below(names.dtype)).any():
            return list(names)  # as Python's floats, narrower ones would pass for exact
        return names if names.dtype.kind in "iu" else names.tolist()
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise InputError(f"Expected a list of vertex names, got {quoted(names)}. Put a single name in a list.")
    return list(names)


def given_names(names: Any, role: str) -> Array | list[Any]:
    """A user's column of names, with none missing. Whole floats are integers, which is what a table made of them."""
    if getattr(getattr(names, "dtype", None), "kind", None) == "f":
        column: Array | list[Any] = np.asarray(names)
    else:
        column = name_column(names)
    if isinstance(column, list):
        kinds = set(map(type, column))
        if blanks := {kind for kind in kinds if kind.__name__ in _BLANK_TYPES}:
            raise _missing(role, next(place for place, name in enumerate(column) if type(name) in blanks))
        if any(issubclass(kind, tuple) for kind in kinds):
            column = list(map(plain_name, column))
        if not any(issubclass(kind, float | np.floating) for kind in kinds):
            return column
    elif column.dtype.kind != "f":
        return column
    elif column.ndim == 1 and ((column == np.floor(column)) & (abs(column) < exact_below(column.dtype))).all():
        return column.astype(np.int64)
    return list(map(partial(_without_float, role), itertools.count(), name_column(column) if len(column) else []))


def plain_name(name: Any) -> Any:
    """The name, with a tuple as the text that it has whether NumPy's scalars or Python's fill it."""
    return tuple_text(name) if isinstance(name, tuple) else name


def is_blank(value: Any) -> bool:
    """Whether this stands for no value in a frame."""
    if isinstance(value, float | np.floating | np.timedelta64 | np.datetime64):
        return bool(np.isnan(value))
    return type(value).__name__ in _BLANK_TYPES or (isinstance(value, str) and not value)


def as_numbers(column: Any, strict: bool = True) -> Floats:
    """Any column as floats, with durations in seconds and NaN for a blank. Unless `strict`, NaN for all else too."""
    if not hasattr(column, "__array__"):
        column = list(column)
        if set(map(type, column)) <= {int, float}:
            with suppress(OverflowError):
                return np.array(column, np.float64)
    else:
        column = np.asanyarray(column)
        if column.dtype.kind in "biufm":
            values = (
                column / np.timedelta64(1, "s") if column.dtype.kind == "m" else column.astype(np.float64, copy=False)
            )
            return np.where(column.mask, np.nan, values) if hasattr(column, "mask") else np.asarray(values)
    return np.fromiter(map(_number if strict else number_or_nan, column), np.float64, len(column))


def with_durations(numbers: Floats, written: Any) -> Floats:
    """The `numbers` of a column of weights, with seconds for each of its values that is a written duration."""
    if not len(gaps := np.flatnonzero(np.isnan(numbers))):
        return numbers
    values = np.fromiter(written, object, len(numbers))
    seconds = np.fromiter(map(written_seconds, values[gaps]), np.float64, len(gaps))
    if (timed := seconds >= 0).any() and (bare := (numbers > 0) & (numbers < np.inf)).any():
        number, duration = quoted(values[bare.argmax()]), quoted(str(values[gaps[timed.argmax()]]))
        raise InputError(f"The weight {number} has no unit, and {duration} is a duration. {MIXED_ADVICE}")
    numbers = numbers.copy()
    numbers[gaps] = seconds
    return numbers


def as_weights(column: Any) -> Floats:
    """A column of a table as weights, with NaN for a value that is none."""
    return with_durations(as_numbers(column, strict=False), column)


def number_or_nan(value: Any) -> float:
    try:
        return _number(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def number_fault(what: str, written: str, value: float) -> str:
    """Why a number is refused, given that it is."""
    if not written.strip():
        return f"the {what} is missing."
    if math.isfinite(value):
        return f"{what} {written.strip()[:40]} is negative."
    return f"{what} {quoted(written)} is not a finite number."


def unsound_weight(values: Floats, written: Callable[[int], object]) -> tuple[int, str] | None:
    """The place of the first value that can be no weight, and why not. `written` gives one as the user has it."""
    if (sound := (values >= 0) & (values < np.inf)).all():
        return None
    at = int(sound.argmin())
    return (
        at,
        f"{number_fault('weight', '' if is_blank(written(at)) else str(written(at)), values[at])} {WEIGHT_ADVICE}",
    )


def given_weights(weights: Iterable[float] | None, count: int) -> Floats:
    """A user's weights for `count` edges, checked. Empty if there are none."""
    if weights is None:
        return np.empty(0)
    values = _numbers_or_durations(weights)
    if values.shape != (count,):
        raise InputError(f"There are {count} edges and {values.size} weights. Give one number per edge.")
    if count and not 0 <= values.min() <= values.max() < np.inf:
        edge = int(((values >= 0) & (values < np.inf)).argmin())
        fault = "negative" if values[edge] < 0 else "missing or not a finite number"
        raise InputError(f"Edge {edge + 1}: weight {values[edge]:g} is {fault}. Fix it, or leave the weights out.")
    with np.errstate(over="ignore"):
        if values.sum() > _MAX_TOTAL_WEIGHT:
            raise InputError(f"The weights add up to more than the limit of {_MAX_TOTAL_WEIGHT:g}. Use a larger unit.")
    return values


def given_points(xs: Any, ys: Any) -> Floats:
    """A row of x and y for each of a user's points."""
    east, north = _axis(xs, "x"), _axis(ys, "y")
    if len(east) != len(north):
        raise InputError(f"There are {len(east):,} of x and {len(north):,} of y. Give one of each per point.")
    return np.column_stack([east, north])


def _numbers_or_durations(weights: Any) -> Floats:
    weights = list(weights) if isinstance(weights, Iterator) else weights
    try:
        return as_numbers(weights)
    except (TypeError, ValueError, OverflowError) as error:
        if isinstance(weights, Iterable) and not np.isnan(values := as_weights(weights)).any():
            return values
        raise InputError(f"The weights are not all numbers ({error}). Give one number per edge.") from None


def _axis(values: Any, axis: str) -> Floats:
    with suppress(TypeError, ValueError, OverflowError):
        if (numbers := np.asarray(values if hasattr(values, "__len__") else list(values), np.float64)).ndim == 1:
            return numbers
    raise InputError(f"Cannot take {axis} from {quoted(values)}. Give a number for each point. For many, use snaps.")


def _number(value: Any) -> float:
    if is_blank(value):
        return math.nan
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, np.datetime64 | complex) or (isinstance(value, str) and "_" in value):
        raise ValueError(f"{quoted(value)} is none")
    return value.total_seconds() if hasattr(value, "total_seconds") else float(value)


def _missing(role: str, place: int) -> InputError:
    return InputError(f"The {role} at position {place} is missing. Drop that row, or give it a name.")


def _without_float(role: str, place: int, name: Any) -> Any:
    if not isinstance(name, float | np.floating):
        return name
    if np.isnan(name):
        raise _missing(role, place)
    if abs(float(name)) >= exact_below(type(name)):
        raise InputError(f"The {role} {name} is a float too large to be exact. Give the names as integers or as text.")
    return int(name) if name == int(name) else name
