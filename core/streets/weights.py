"""Seconds and metres in one whole number, so that one look-up gives both for the same route.

From the top, a weight holds the entries into reserved streets, the tenths of a second and the decimetres. So the least
weight has the fewest entries, then the least time, then the least length. Sums below 2^53 are exact in float64.
"""

from functools import cache

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel

TENTH = 2.0**27
ENTRY = 2.0**50
EXACT_BELOW = 2.0**53

_WIDEST_CELL = 11  # eight digits, a point, a digit and a comma
_OPEN, _CLOSE, _COMMA, _POINT, _ZERO = b"[],.0"
_POWERS = tuple(10**place for place in range(1, 8))
_NULL = int.from_bytes(b"null", "little")


@lean_kernel
def unpack(seconds: Floats, metres: Floats, ceiling: float) -> None:
    """Turn the weights in `seconds` into seconds and metres. The field of the time ends at `ceiling`."""
    share = 1 / ceiling
    for i in range(np.uint64(len(seconds))):
        weight = seconds[i]
        rest = weight - np.floor(weight * share) * ceiling
        tenths = np.floor(rest * (1 / TENTH))
        seconds[i] = tenths / 10 if weight < np.inf else np.inf
        metres[i] = (rest - tenths * TENTH) / 10 if weight < np.inf else np.inf


def unpacked(weights: Floats, ceiling: float) -> tuple[Floats, Floats]:
    """The seconds and the metres of these weights."""
    seconds, metres = np.array(weights, np.float64), np.empty(np.shape(weights))
    unpack(seconds.reshape(-1), metres.reshape(-1), ceiling)
    return seconds, metres


def table_json(table: Floats) -> bytes:
    """Seconds or metres as JSON rows, with `null` for `inf`. Whole tenths are far quicker to write than any float."""
    text = np.empty(_WIDEST_CELL * (table.size + 1) + 3 * len(table), np.uint8)
    return text[_write_backwards(frozen(table), _digits(), text) :].tobytes()


@cache
def _digits() -> Array:
    """The four digits of each number below 10,000 in one word, with the first in its lowest byte."""
    digits = np.arange(10_000)[:, None] // (1000, 100, 10, 1) % 10 + ord("0")
    return frozen((digits << (0, 8, 16, 24)).sum(axis=1).astype(np.uint32))


@inline
def _put_word(text: Array, start: int, word: Integer) -> None:
    for place in range(4):
        text[np.uint64(start + place)] = word >> 8 * place & 255


@lean_kernel
def _write_backwards(table: Floats, digits: Array, text: Array) -> int:
    """Fill `text` from its end, and return where the JSON starts.

    Each cell is written with its leading zeros, which the next covers: a branch on its length would be mispredicted.
    """
    at = len(text) - 1
    text[at] = _CLOSE
    for row in range(table.shape[0] - 1, -1, -1):
        at -= 1
        text[at] = _CLOSE
        for column in range(table.shape[1] - 1, -1, -1):
            if table[row, column] < TENTH / 10:
                tenths = np.int64(table[row, column] * 10 + 0.5)
                whole = np.uint32(np.uint32(tenths) // np.uint32(10))
                high = np.uint32(whole // np.uint32(10_000))
                _put_word(text, at - 10, digits[high])
                _put_word(text, at - 6, digits[np.uint32(whole % np.uint32(10_000))])
                text[np.uint64(at - 2)], text[np.uint64(at - 1)] = _POINT, _ZERO + tenths - 10 * np.int64(whole)
                at -= 3
                for power in _POWERS:
                    at -= whole >= power
            else:
                at -= 4
                _put_word(text, at, np.uint32(_NULL))
            text[np.uint64(at - 1)] = _COMMA
            at -= column > 0
        text[at - 1], text[at - 2] = _OPEN, _COMMA
        at -= 1 + (row > 0)
    text[at - 1] = _OPEN
    return at - 1
