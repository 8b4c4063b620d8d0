"""The columns of a text table beside its ends and its weight. Few tables need one, so each takes its own pass."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from milepost.core.inputs.durations import written_seconds
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import joined
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.dialects import Sample
from milepost.storage.readers.text.numbers import NumberColumn, closes, is_number, parse_number
from milepost.storage.readers.text.rows import Rows
from milepost.storage.readers.text.scan import ODD


class TextCells:
    """`rows()` goes through all rows. A row that ends before a column is blank there."""

    def __init__(self, table: Table, sample: Sample, rows: Callable[[], Iterator[Rows]]) -> None:
        self._text, self._delimiter, self._rows = table.text, table.dialect.delimiter, rows
        self._lines = [line for line in sample.lines if line.position >= table.start]

    def sample(self, place: int) -> list[str]:
        return [line.fields[place] for line in self._lines if line.fields[place:] and line.fields[place]]

    def is_numeric(self, place: int) -> bool:
        values = self.sample(place)
        return 2 * sum(map(is_number, values)) >= max(len(values), 1)

    def may_be_codes(self, place: int) -> bool:
        return False  # text has no types

    def costs(self, *places: int) -> list[Floats]:
        column, parts, finite = NumberColumn(self._text, "cost", signed=True, timed=True), [], []
        for rows in self._rows():
            fields, present = rows.columns(*places), (rows.filled[:, None] > np.array(places)).ravel()
            values = np.full(len(fields), np.nan)
            values[present], forms = rows.numbers(fields[present])
            odd = np.flatnonzero(present)[forms == ODD]
            values[odd] = list(map(_odd_number, rows.strings(fields[odd])))
            finite.append(np.isfinite(values))
            column.add(rows, fields[finite[-1]])
            parts.append(values)
        values = np.concatenate(parts)
        values[np.concatenate(finite)] = column.finish(self._delimiter)
        return list(values.reshape(-1, len(places)).T)

    def words(self, place: int) -> tuple[list[str], Array]:
        blocks = []
        for rows in self._rows():
            present, written = rows.filled > place, np.full(len(rows), "", object)
            written[present] = rows.strings(rows.first[present] + place)
            blocks.append(written)
        names, codes = number_names(list(itertools.chain.from_iterable(blocks)))
        return list(map(str, names.take(np.arange(len(names))))), codes

    def line_of(self, row: int) -> int:
        return self._text.line_at(joined([rows.positions for rows in self._rows()], np.int64)[row])


def _odd_number(written: str) -> float:
    if closes(written.lstrip("-")):
        return np.inf
    value, form = parse_number(written)
    return written_seconds(written) if form == ODD else value
