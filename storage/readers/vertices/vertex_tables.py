"""Tables of known vertices, as rankings, pair lists and coordinates are. The graph's names settle what is in doubt."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from milepost.core.errors import InputError, UnknownVertexError, quoted
from milepost.core.graph.edges.columns import word_of
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices
from milepost.core.names import IntegerNames, Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import joined
from milepost.storage.readers.tables.body import Table, find_header, first_row, set_off
from milepost.storage.readers.tables.dialects import Line, Sample, best_sample
from milepost.storage.readers.tables.edge_headers import is_label, is_numbered_label, stands_out
from milepost.storage.readers.tables.name_columns import NameColumn
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import NumberColumn, is_number
from milepost.storage.readers.text.rows import WHITESPACE, Rows

_NAME_WORDS = re.compile(r"(vertex|vertice|node)s?(id|name)?s?|names?|ids?|osmid|label")
_SHIELDED = re.compile(r"'+(?:[\t\r]|\s*[=+\-@])")  # CSV output puts an apostrophe before what would be a formula
_NAME_COLUMNS = 8  # how many columns are searched for known names


class UnknownNameError(InputError, UnknownVertexError):
    """A file names a vertex that the graph does not have."""


class Columns(NamedTuple):
    """`indices` and `values` have a row for each row of the table, which starts at its `positions`."""

    names: Names
    indices: Vertices
    values: Floats
    positions: Offsets


def known_counts(sample: Sample, known: Names) -> list[int]:
    """How many of the sample's rows have a vertex in each of the first columns."""
    columns = range(min(max((len(line.fields) for line in sample.lines), default=1), _NAME_COLUMNS))
    cells = ([line.fields[column] for line in sample.lines if line.fields[column:]] for column in columns)
    return [int(np.count_nonzero(known.find(_unshielded(names, known)) >= 0)) for names in cells]


def fitting_samples(candidates: list[Sample], known: Names | None, columns: int) -> list[Sample]:
    """The samples that have the most vertices in their best `columns` columns. None if no vertex is found."""
    scores = [sum(sorted(known_counts(sample, known))[-columns:]) if known else 0 for sample in candidates]
    return [sample for sample, score in zip(candidates, scores, strict=True) if 0 < score == max(scores)]


def choose_sample(text: Text, candidates: list[Sample], is_header: Callable[[list[str]], bool]) -> Sample:
    return best_sample(text, candidates, is_header, "Start the file with a line such as sep=; that names the one.")


def name_columns_of(labels: Sequence[str]) -> list[int]:
    """The columns that are called name, vertex, id or the like."""
    return [place for place, label in enumerate(labels) if _NAME_WORDS.fullmatch(word_of(label))]


def list_header(
    text: Text, sample: Sample, is_header: Callable[[list[str]], bool], known: Names | None, ends: int = 1
) -> Line | None:
    """The header of a table whose rows start with `ends` names. A row that holds vertices there is never one."""
    if text.options.header is False or not sample.lines:
        return None

    def holds_vertices(line: Line, test: Callable[[Array], object] = np.all) -> bool:
        return bool(known and test(known.find(line.fields[:ends]) >= 0))

    header = find_header(text, sample, is_header)
    if header:
        above = [line for line in sample.lines if line.position < header.position]
        unproven = above and sample.width == 1 and not known and not set_off(text, above[-1], header)
        if unproven or any(map(holds_vertices, above)):
            header = None
    if text.options.header:
        return header or first_row(sample)
    if header:
        spelled_out = [*map(word_of, header.fields[:2])] == ["source", "target"]
        all_names = holds_vertices(header) and len(header.fields) <= ends and not spelled_out
        return None if all_names and header is not sample.comment else header
    top = first_row(sample)
    below = [line.fields for line in sample.lines if line.position > top.position]
    if not top.fields[0] and len(top.fields) > 1:
        return top  # a DataFrame's index has no label
    if not below or holds_vertices(top, np.any) or any(map(is_number, top.fields)):
        return None
    over_integers = all(re.fullmatch(r"-?\d+", name) for row in below for name in row[:ends])
    plain_words = len(top.fields) > 1 and not re.search(r"\d\d|^\d", " ".join(top.fields))
    one_of_many = ends == 1 and is_numbered_label(top.fields[0])  # depot1 over depot2 is a name that the graph lacks
    labelled = (over_integers or (known is not None and not one_of_many)) and all(map(is_label, top.fields[:ends]))
    return top if (over_integers and plain_words) or labelled or stands_out(top.fields, below, ends) else None


def read_columns(
    table: Table,
    name_roles: dict[str, int],
    number_roles: dict[str, int],
    what: str,
    known: Names | None,
    numbers: NumberColumn | None = None,
) -> Columns:
    """These columns of names and of numbers, by role. `what` is the word for one of the numbers.

    They may have any sign, unless `numbers` is given to gather them by its own rules.
    """
    text, first = table.text, min(name_roles.values())

    def is_row(rows: Rows) -> Array:
        names = rows.strings(rows.columns(first))
        tight = np.array([bool(re.match(r"[#%][^\s#%]\S*$", name)) for name in names])
        if known is None:
            return tight & (rows.filled == table.width) & (table.width == 1 or table.dialect.delimiter != WHITESPACE)
        return (known.find(names) >= 0) & (first == 0) & (tight | (table.dialect.delimiter != WHITESPACE))

    mentions = NameColumn(len(name_roles) * table.most_rows)
    numbers, positions = numbers or NumberColumn(text, what, "Fix it, or remove the row.", signed=True), []
    for rows in table.rows(name_roles | number_roles, is_row):
        mentions.add(rows, table.names(rows, name_roles))
        if number_roles:
            numbers.add(rows, rows.columns(*number_roles.values()))
        positions.append(rows.positions)
    starts = joined(positions, np.int64)
    names, indices = mentions.finish() if len(starts) else (IntegerNames(np.zeros(1)), joined([]))
    if not names.integer:
        written = names.take(np.arange(len(names)))
        if (plain := _unshielded(written, known)) != written:
            names, places = number_names(plain)
            indices = places[indices]
    values = numbers.finish(table.dialect.delimiter).reshape(len(starts), len(number_roles))
    return Columns(names, indices.reshape(-1, len(name_roles)), values, starts)


def _unshielded(names: list[str], known: Names | None) -> list[str]:
    """Names less the apostrophe that keeps a spreadsheet from running them, unless the graph has it too."""
    shielded = list(dict.fromkeys(filter(_SHIELDED.match, names)))
    plain = {name: name[1:] for name in shielded}
    if known and shielded:
        meant = (known.find(shielded) < 0) | (known.find(list(plain.values())) >= 0)
        plain = dict(itertools.compress(plain.items(), meant))
    return list(map(plain.get, names, names)) if plain else names


def require_known(table: Table, columns: Columns, known: Names | None) -> None:
    """Refuse the first name that is no vertex."""
    if known is None or not len(columns.indices):
        return
    unknown = (columns.names.found_in(known) < 0)[columns.indices]
    if unknown.any():
        row, place = np.argwhere(unknown)[0]
        fault = str(known.unknown(columns.names.name(columns.indices[row, place])))
        if row == 0 and not table.header and len(unknown) > 1 and unknown[0].all() and not unknown[1:].any():
            fault += " If the row is a header, put # before it."
        line = table.text.line_at(columns.positions[row])
        raise UnknownNameError(table.text.source.message(fault[0].lower() + fault[1:], line))


def first_rows(table: Table, columns: Columns, may_repeat: Callable[[Array], Array | bool] = lambda _: False) -> Array:
    """Each name's first row. A later one is refused unless it `may_repeat`, given the first row of each row's name."""
    indices, rows = columns.indices[:, 0], np.arange(len(columns.indices))
    firsts = np.full(len(columns.names), len(rows))
    np.minimum.at(firsts, indices, rows)
    sound = (firsts[indices] == rows) | may_repeat(firsts[indices])
    if not sound.all():
        row = sound.argmin()
        name, line = (
            quoted(columns.names.name(indices[row])),
            table.text.line_at(columns.positions[firsts[indices[row]]]),
        )
        raise table.text.refusal(f"vertex {name} is repeated from line {line}. List each once.", columns.positions[row])
    return firsts
