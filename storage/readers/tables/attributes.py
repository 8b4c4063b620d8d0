"""Weights among the named attributes of edges: GraphML's, GML's, and the {…} that ends a row of NetworkX's lists."""

import itertools
import operator
import re
from collections.abc import Callable, Sequence

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.columns import unused_weights, weight_attribute
from milepost.core.inputs.columns import WEIGHT_ADVICE, unsound_weight
from milepost.core.kernels.arrays import Floats, Offsets
from milepost.storage.readers.edges import joined, located
from milepost.storage.readers.source import Source
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import is_number
from milepost.storage.readers.text.rows import Rows

_STRING = r"""'[^'\\]*+(?:\\.[^'\\]*+)*(?:'|\\?$)|"[^"\\]*+(?:\\.[^"\\]*+)*(?:"|\\?$)"""
_ITEM = re.compile(rf"""\s*+({_STRING}|[^\s:,'"{{}}]++)\s*+:\s*+({_STRING}|[^,'"{{}}\[\]]++)\s*+(?:,|$)""")
_PIECE = re.compile(rf"{_STRING}|[^'\"{{}}\[\]()]++|.")
_WRAPPED = re.compile(r"(?:np\.\w+|Decimal)\((.*)\)")


def chosen_attribute(source: Source, attributes: Sequence[str]) -> str | None:
    """The attribute that holds the weights, if one does."""
    with located(source):
        return None if source.options.unweighted else weight_attribute(attributes, source.options.weight)


def warn_if_unused(source: Source, numeric: Sequence[str]) -> None:
    """For a graph in which no weights were found, though these attributes hold numbers."""
    if not source.options.unweighted:
        source.warn(unused_weights(numeric))


def to_floats(written: Sequence[str | None]) -> Floats:
    """Numbers as programs write them, with NaN for any that is missing or is none."""
    try:
        if "_" not in "".join(written):  # type: ignore[arg-type]
            return np.fromiter(map(float, written), np.float64, len(written))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        pass
    return np.fromiter(map(_float_or_nan, written), np.float64, len(written))


def _float_or_nan(written: str | None) -> float:
    try:
        return np.nan if written is None or "_" in written else float(written)
    except ValueError:
        return np.nan


def to_weights(source: Source, written: Sequence[str | None], line_of: Callable[[int], int]) -> Floats:
    """The weights of edges, each of which must have one. `line_of(edge)` is asked only for a refusal."""
    values = to_floats(written)
    if unsound := unsound_weight(values, written.__getitem__):
        edge, fault = unsound
        raise source.refusal(fault, line_of(edge))
    return values


class DictionaryColumn:
    """Attribute dictionaries, gathered block by block. They are taken apart as text, never evaluated."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self._written: list[str] = []
        self._positions: list[Offsets] = []

    def add(self, rows: Rows, fields: Offsets) -> None:
        self._written += rows.strings(fields)
        self._positions.append(rows.positions)

    def finish(self) -> tuple[Floats | None, str | None]:
        """The weights and their attribute, if there is one."""
        source, positions = self.text.source, joined(self._positions, np.int64)

        def line_of(edge: int) -> int:
            return self.text.line_at(positions[edge])

        distinct = list(dict.fromkeys(self._written))
        parsed = dict(zip(distinct, map(_items, distinct), strict=True))
        records = list(map(parsed.__getitem__, self._written))
        if None in parsed.values():
            edge = records.index(None)
            fault = f"{quoted(self._written[edge])} is not a dictionary of attributes. {WEIGHT_ADVICE}"
            raise source.refusal(fault, line_of(edge))
        examples = dict(itertools.chain.from_iterable(map(dict.items, parsed.values())))  # type: ignore[arg-type]
        chosen = chosen_attribute(source, list(examples))
        if chosen is None:
            warn_if_unused(source, [key for key, value in examples.items() if is_number(value)])
            return None, None
        return to_weights(source, list(map(operator.methodcaller("get", chosen), records)), line_of), chosen


def _items(written: str) -> dict[str, str] | None:
    """The keys and values of a dictionary, unquoted, with nested values cut short. None if it is no dictionary."""
    if not (written.startswith("{") and written.endswith("}")):
        return None
    inner = written[1:-1].strip()
    if re.search(r"[{\[(]", inner):
        inner = _flattened(inner)
    items, at = {}, 0
    while at < len(inner):
        if not (item := _ITEM.match(inner, at)):
            return None
        items[item[1].strip("'\"")], at = item[2].strip().strip("'\""), item.end()
    return items


def _flattened(inner: str) -> str:
    """Each bracketed value gives way to a word, but np.float64(2.5), as NumPy prints itself, to its number."""
    pieces: list[str] = []
    depth = opened = 0
    for piece in _PIECE.finditer(inner):
        if piece[0] in ("{", "[", "("):
            opened, depth = opened if depth else piece.start(), depth + 1
        elif piece[0] in ("}", "]", ")"):
            depth -= 1
            if depth == 0:
                before = pieces.pop() if pieces else ""
                head, colon, call = before.rpartition(":")
                wrapped = _WRAPPED.fullmatch(call.strip() + inner[opened : piece.end()])
                pieces.append(head + colon + (wrapped[1] if wrapped and "," not in wrapped[1] else "nested"))
        elif depth == 0:
            pieces.append(piece[0])
    return "".join(pieces)
