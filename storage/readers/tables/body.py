"""The body of a table: its rows less blanks and comments, checked for their count of fields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, offsets_of
from milepost.core.kernels.parallel import available_threads, run_tasks
from milepost.storage.readers.tables.dialects import Line, Sample, marked
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import is_number
from milepost.storage.readers.text.rows import WHITESPACE, WHOLE_LINE, Dialect, Rows, blocks

_LONGEST_TITLE = 30  # rows
_PIECE = 1 << 20  # bytes


class LineBlock(NamedTuple):
    """Whole lines at this `place` in the text. `rows` numbers those that are not empty."""

    place: slice
    rows: slice


@dataclass(frozen=True)
class Table:
    """Rows of `width` fields between positions `start` and `end`. If `ragged`, only those read are needed."""

    text: Text
    dialect: Dialect
    start: int
    width: int
    header: Line | None = None
    ragged: bool = False
    end: int | None = None

    @classmethod
    def under(cls, text: Text, sample: Sample, header: Line | None) -> "Table":
        """The table below this header, or the whole of a file that has none."""
        if header is None:
            start = _below_title(text, sample)
            widest = max(len(line.fields) for line in sample.lines if line.position >= start)
            return cls(text, sample.dialect, start, sample.width if sample.width < 4 else widest)
        title = [line for line in sample.lines if line.position < header.position]
        if title:
            lines = f"{len(title)} lines" if len(title) > 1 else "the line"
            text.source.notes.append(f"Skipped {lines} above the header on line {text.line_at(header.position)}.")
        below = [line for line in sample.lines if line.position > header.position]
        start = text.next_line(header.position)
        for _ in range("".join(header.fields).count("\n")):
            start = text.next_line(start)
        if below and _lacks_row_label(text, header, below):
            header = Line(header.position, ["", *header.fields], header.size + 1)
        return cls(text, sample.dialect, start, len(header.fields), header)

    @property
    def has_dictionaries(self) -> bool:
        """Whether each row ends in NetworkX's {…}."""
        return self.dialect.braces and not self.header

    @cached_property
    def pieces(self) -> list[LineBlock]:
        """The body, cut between lines."""
        array, cuts = self.text.array, [self.start]
        while cuts[-1] < len(array):
            cuts.append(self.text.next_line(cuts[-1] + _PIECE))
        places = list(map(slice, cuts, cuts[1:]))
        rows = offsets_of(
            np.array(run_tasks(lambda place: _filled_lines(array[place]), places, available_threads()), int)
        )
        return list(map(LineBlock, places, map(slice, rows.tolist(), rows[1:].tolist())))

    @property
    def most_rows(self) -> int:
        return self.pieces[-1].rows.stop if self.pieces else 0

    def rows(self, columns: dict[str, int], is_row: Callable[[Rows], Array]) -> Iterator[Rows]:
        """The rows, each with these columns, by role. `is_row` picks rows among those that start as comments do."""
        comments, warned = self.text.options.comments, False
        for block in blocks(self.text, self.dialect, self.start, self.end):
            kept = block.filled > 0
            if comments is not False and (doubtful := marked(block) & kept).any():
                kept &= ~doubtful
                doubtful &= (block.sizes > max(columns.values())) & (block.filled <= self.width) & (block.unclosed == 0)
                if comments is None and doubtful.any():
                    kept[doubtful] = is_row(block.where(doubtful))
            rows = block.where(kept)
            if not len(rows):
                continue
            self._check(rows, columns)
            if not (warned or self.ragged) and self.header and (short := rows.sizes < self.width).any():
                doubt = f"the row has fewer fields than the header's {self.width}. The last ones were taken as empty."
                self.text.warn(doubt, int(rows.positions[short.argmax()]))
                warned = True
            yield rows

    def names(self, rows: Rows, columns: dict[str, int]) -> Offsets:
        """The fields in these columns, row by row. None may be empty."""
        fields = rows.columns(*columns.values())
        if not (lengths := rows.lengths(fields)).all():
            place = int(lengths.argmin())
            role = list(columns)[place % len(columns)]
            raise rows.refusal(f"the {role} is missing. Fill it in, or remove the row.", fields[place])
        return fields

    def _check(self, rows: Rows, columns: dict[str, int]) -> None:
        rows.require(rows.unclosed == 0, 'a quote is opened and never closed. Close it; inside quotes, write it as "".')
        spaced = self.dialect.delimiter == WHITESPACE
        hint = "a space" if spaced else "the delimiter"
        expected = f"{'the header has' if self.header else 'other rows have'} {self.width}"
        wrong_size = f"the row has {{fields}}, but {expected}. Fix it; put a field that holds {hint} in quotes."
        last = max(columns.values())
        if (short := rows.sizes <= last).any():
            role = min((column, role) for role, column in columns.items() if column >= rows.sizes[short.argmax()])[1]
            rows.require(~short, f"the row has {{fields}}, so its {role} is missing. Complete the row, or remove it.")
        if self.ragged or self.dialect.delimiter == WHOLE_LINE:
            return
        rows.require(rows.filled == self.width if spaced else rows.filled <= self.width, wrong_size)


def _filled_lines(lines: Array) -> int:
    ends = lines == ord("\n")
    return int(np.count_nonzero(ends[1:] > ends[:-1]))


def find_header(text: Text, sample: Sample, is_header: Callable[[list[str]], bool]) -> Line | None:
    """The row or last comment line that `is_header`, with at most a title above it."""
    found = [place for place, line in enumerate(sample.lines[:_LONGEST_TITLE]) if is_header(line.fields)]
    found.sort(key=lambda place: len(sample.lines[place].fields) != sample.width)  # a title may hold "from" and "to"
    for place in found:
        header = sample.lines[place]
        if place == 0 or _is_title(text, sample, place):
            return header
    return sample.comment if sample.comment and is_header(sample.comment.fields) else None


def first_row(sample: Sample) -> Line:
    """The first row that is wide enough not to be a title."""
    return next((line for line in sample.lines if len(line.fields) >= min(sample.width, 3)), sample.lines[0])


def _is_title(text: Text, sample: Sample, count: int) -> bool:
    """Whether the first `count` rows can be a title: set off by an empty row, or not shaped like the table."""
    above, header = sample.lines[:count], sample.lines[count]
    if sample.dialect.delimiter == WHITESPACE and len(header.fields) != sample.width and sample.lines[count + 1 :]:
        return False
    shaped = [line for line in above if len(line.fields) == len(header.fields)]
    if any(line.fields == header.fields for line in above):
        return False
    numbers = any(line.fields[-1].replace(".", "").isdigit() and line.fields[0].isdigit() for line in shaped)
    return not numbers and (len(shaped) <= 1 or set_off(text, above[-1], header))


def set_off(text: Text, above: Line, below: Line) -> bool:
    """Whether there is an empty row or a comment between two rows."""
    return text.next_line(above.position) < text.data.rfind(b"\n", 0, below.position) + 1


def _below_title(text: Text, sample: Sample) -> int:
    """Where a table without a header starts: past lines of words that cannot be rows, if an empty row follows them."""
    lines = sample.lines
    count = next((i for i in range(1, min(len(lines), 6)) if set_off(text, lines[i - 1], lines[i])), 0)
    above, below = [line.fields for line in lines[:count]], [line.fields for line in lines[count:]]
    if not above or len(below) <= len(above) or min(map(len, below)) < 2 or any(is_number(row[0]) for row in above):
        return sample.start
    over_integers = all(field.isdigit() for row in below for field in row[:2])
    if all(len(row) == 1 or (over_integers and not is_number(row[1])) for row in above):
        text.source.notes.append(f"Skipped a title above line {text.line_at(lines[count].position)}.")
        return text.next_line(lines[count - 1].position)
    return sample.start


def _lacks_row_label(text: Text, header: Line, below: list[Line]) -> bool:
    """R's write.table starts each row with its name, in quotes, and gives that column no label."""
    quoted_rows = all(text.data[line.position] == ord('"') for line in (header, *below))
    return quoted_rows and all(len(line.fields) == header.size + 1 and line.fields[0].isdigit() for line in below)


def nowhere(rows: Rows) -> Array:
    return np.zeros(len(rows), np.bool_)
