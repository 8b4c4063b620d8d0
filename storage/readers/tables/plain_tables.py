"""A short cut for the commonest large table: numbers alone, one delimiter between them, integers for names.

It reads the whole body or nothing. Whatever it is not sure of, a fault included, is left to the general reader.
"""

import re

import numpy as np

from milepost.core.graph.edges.columns import EdgeColumns
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import available_threads, run_tasks
from milepost.storage.readers.tables.body import LineBlock, Table
from milepost.storage.readers.text.numbers import parse_number
from milepost.storage.readers.text.rows import WHITESPACE
from milepost.storage.readers.text.scan import ODD, read_number

SMALLEST = 4_000_000  # bytes; below this the short cut saves less than its kernel takes to load

_SOURCE, _TARGET, _WEIGHT, _UNUSED = range(4)
_NEWLINE, _ZERO, _POINT, _EXPONENT = b"\n0.e"
_LONG_INTEGER = re.compile(rb"(?<![0-9.])[0-9]{10}")
_NUMBER = re.compile(rb"[0-9.eE+-]+")


class _NotPlainError(Exception):
    """Stops the threads at the first piece that is not plain."""


def read_plain(table: Table, columns: EdgeColumns) -> tuple[Array, Floats | None] | None:
    """All sources and then all targets as integers, and the weights; None if the table is not plain."""
    text, delimiter = table.text, table.dialect.delimiter
    if len(text.data) < SMALLEST or delimiter not in (WHITESPACE, *"\t,;|"):
        return None
    if not 0 < table.most_rows <= text.options.max_edges:
        return None
    roles = np.full(table.width, _UNUSED, np.uint8)
    for role, column in enumerate((columns.source, columns.target, columns.weight)):
        if column is not None:
            if column >= table.width:
                return None
            roles[column] = role
    other = "\t" if delimiter == WHITESPACE else delimiter
    layout = ord(delimiter), ord(other), delimiter != ";" and text.options.decimal != ",", roles
    weights = np.empty(table.most_rows * (columns.weight is not None))
    wide = _LONG_INTEGER.search(text.data, table.start, table.start + 4096)  # spares compiling for a type that fails
    try:
        try:
            ends = _read_pieces(table, layout, np.int64 if wide else np.int32, weights)
        except OverflowError:  # a later name needs more bits
            ends = _read_pieces(table, layout, np.int64, weights)
    except _NotPlainError:
        return None
    return ends, weights if len(weights) else None


def _read_pieces(table: Table, layout: tuple[int, int, bool, Array], dtype: type, weights: Floats) -> Array:
    """Fill in the weights and return the ends. Fresh memory costs as much as the scan, so a narrow type pays."""
    text = table.text
    ends: Array = np.empty((2, table.most_rows), dtype)

    def read(piece: LineBlock) -> None:
        own = weights[piece.rows]
        bits = _read_rows(text.array[piece.place], *layout, ends[0, piece.rows], ends[1, piece.rows], own)
        if bits < 0:
            raise _NotPlainError
        if bits > np.iinfo(dtype).max:
            raise OverflowError
        if len(rare := np.flatnonzero(own < 0)):
            positions = (piece.place.start - 1 - own[rare]).astype(np.int64).tolist()
            written = (_NUMBER.match(text.data, at) for at in positions)
            own[rare] = [parse_number(found[0].decode())[0] for found in written if found]
            if not np.isfinite(own[rare]).all():
                raise _NotPlainError

    run_tasks(read, table.pieces, available_threads())
    return ends.ravel()


@lean_kernel
def _read_rows(
    text: Array, delimiter: int, other: int, points: bool, roles: Array, sources: Array, targets: Array, weights: Floats
) -> Integer:
    """The bits of all names together, or -1 if a row is not plain. A weight left to Python is -1 - its position."""
    one, at, row, bits = np.uint64(1), np.uint64(0), np.uint64(0), np.uint64(0)
    while at < np.uint64(len(text)):
        if text[at] == _NEWLINE:
            at += one
            continue
        for column in range(len(roles)):
            first, value, role = at, np.uint64(0), roles[column]
            digit = np.uint64(text[at]) - np.uint64(_ZERO)
            while digit < np.uint64(10):
                value = value * np.uint64(10) + digit
                at += one
                digit = np.uint64(text[at]) - np.uint64(_ZERO)
            if at == first or at - first > np.uint64(18):
                return -1
            if role <= _TARGET:
                if text[first] == _ZERO and at - first > one:
                    return -1
                bits |= value
                if role == _SOURCE:
                    sources[row] = value
                else:
                    targets[row] = value
            else:
                weight = float(np.int64(value))
                if (text[at] == _POINT and points) or text[at] | 0x20 == _EXPONENT:
                    weight, form, stop = read_number(text, np.int64(first), len(text), _POINT)
                    weight, at = -1.0 - first if form == ODD else weight, np.uint64(stop)
                if role == _WEIGHT:
                    weights[row] = weight
            byte = text[at]
            if not (byte == _NEWLINE if column == len(roles) - 1 else (byte == delimiter) | (byte == other)):
                return -1
            at += one
        row += one
    return np.int64(bits)
