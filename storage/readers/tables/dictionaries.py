"""The {…} that ends a row of NetworkX's edge lists. It is taken apart as text, never evaluated."""

import itertools
import operator
import re
from collections.abc import Iterable

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.columns import DIRECTION_WORDS, WEIGHT_WORDS, word_of
from milepost.core.inputs.columns import WEIGHT_ADVICE
from milepost.core.kernels.arrays import Floats
from milepost.storage.readers.edges import joined
from milepost.storage.readers.tables.attributes import chosen_attribute, to_weights, warn_if_unused
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.rows import Rows

_STRING = r"""'[^'\\]*+(?:\\.[^'\\]*+)*(?:'|\\?$)|"[^"\\]*+(?:\\.[^"\\]*+)*(?:"|\\?$)"""
_ITEM = re.compile(rf"""\s*+({_STRING}|[^\s:,'"{{}}]++)\s*+:\s*+({_STRING}|[^,'"{{}}\[\]]++)\s*+(?:,|$)""")
_PIECE = re.compile(rf"{_STRING}|[^'\"{{}}\[\]()]++|.")
_WRAPPED = re.compile(r"(?:np\.\w+|Decimal|Timedelta)\((.*)\)")


class Dictionaries:
    """The field at `place` of each row, as a table with a column for each key.

    Unless `needed` for its weights, a field that is no dictionary counts as an empty one.
    """

    def __init__(self, text: Text, blocks: Iterable[Rows], place: int, needed: bool) -> None:
        self._text, written, positions = text, list[str](), []
        for rows in blocks:
            present, fields = rows.filled > place, np.full(len(rows), "", object)
            fields[present] = rows.strings(rows.first[present] + place)
            written += fields.tolist()
            positions.append(rows.positions)
        self._positions = joined(positions, np.int64)
        parsed = {each: _items(each) for each in dict.fromkeys(written)}
        if needed and (broken := [each for each, items in parsed.items() if items is None]):
            fault = f"{quoted(broken[0])} is not a dictionary of attributes. {WEIGHT_ADVICE}"
            raise text.source.refusal(fault, self.line_of(written.index(broken[0])))
        records = {each: items or {} for each, items in parsed.items()}
        self._records = list(map(records.__getitem__, written))
        self.labels = list(dict.fromkeys(itertools.chain.from_iterable(records.values())))
        self.cells = FrameCells(lambda column: np.array(self._values(column), object))

    def line_of(self, row: int) -> int:
        return self._text.line_at(self._positions[row])

    def weight_column(self) -> int | None:
        """The attribute that holds the weights, if one does."""
        if chosen := chosen_attribute(self._text.source, self.labels):
            return self.labels.index(chosen)
        warn_if_unused(self._text.source, {label: self.cells.sample(at) for at, label in enumerate(self.labels)})
        return None

    def weights(self, column: int) -> Floats:
        return to_weights(self._text.source, self._values(column), self.line_of)

    def _values(self, column: int) -> list[str | None]:
        return list(map(operator.methodcaller("get", self.labels[column]), self._records))


def unread_attributes(fields: Iterable[str]) -> list[str]:
    """The keys that name a weight or a direction, in those of the fields that are dictionaries."""
    keys = dict.fromkeys(key for field in fields for key in _items(field) or ())
    return [key for key in keys if word_of(key) in (*WEIGHT_WORDS, *DIRECTION_WORDS)]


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
