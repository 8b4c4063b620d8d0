"""CSV results. Whole columns are formatted at once, so a million rows cost no Python loop."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from milepost.app.cli.terminal import printable, write_utf8

_ROWS_AT_ONCE = 65_536
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")  # `read_pairs` takes one apostrophe off again
_NEGATIVE_NUMBER = re.compile(r"-([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^[\s#%]|\s$')  # some readers split at ; or tab, strip, or skip comments
_NEEDS_CARE = re.compile(f"{_NEEDS_QUOTES.pattern}|^(?:{_FORMULA.pattern})")


def write_csv(columns: Mapping[str, Any]) -> None:
    """Write columns of one length to standard output. Each is an array of numbers or booleans, or a list of names.

    Infinity is written `inf`, and NaN as an empty field.
    """
    write_utf8(",".join(columns).encode() + b"\n")
    for start in range(0, min(map(len, columns.values())), _ROWS_AT_ONCE):
        cells = [_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns.values()]
        write_utf8(("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode())


def _cells(column: Any) -> Sequence[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "biuf":
        return _numbers(column)
    return _names(list(map(str, column)))


def _numbers(values: Any) -> list[str]:
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    cells = (text[1:-1] + ",").replace(".0,", ",").replace("null", "inf").split(",")[:-1]
    missing = np.isnan(values)
    return np.where(missing, "", cells).tolist() if missing.any() else cells


def _names(names: list[str]) -> list[str]:
    on_terminal = sys.stdout.isatty()
    special = set(names) if on_terminal else filter(_NEEDS_CARE.search, set(names))
    cells = {name: _cell(printable(name) if on_terminal else name) for name in special}
    return list(map(cells.get, names, names)) if cells else names


def _cell(name: str) -> str:
    if _FORMULA.match(name) and not _NEGATIVE_NUMBER.fullmatch(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name
