"""Changes in a table of text, a workbook or Parquet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph import Graph
from milepost.core.graph.edges.cells import Cells, FrameCells
from milepost.core.graph.edges.columns import EdgeColumns, choose_columns, named_ends, word_of
from milepost.core.graph.edges.directions import DirectionColumns, obeyed_columns, read_directions
from milepost.core.inputs.columns import as_weights, is_blank, number_fault
from milepost.core.kernels.arrays import Offsets
from milepost.core.names import IntegerNames, Names
from milepost.storage.readers.changes.rows import ChangeRows, directed_rows, refuse_unweighted, with_known_names
from milepost.storage.readers.edges import joined, located
from milepost.storage.readers.formats import parquet
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.cells import TextCells
from milepost.storage.readers.tables.dialects import Line, Sample, best_sample, samples
from milepost.storage.readers.tables.dictionaries import Dictionaries
from milepost.storage.readers.tables.edge_headers import is_edge_header
from milepost.storage.readers.tables.edge_tables import chosen_columns
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import NumberColumn, closes
from milepost.storage.readers.text.rows import Rows
from milepost.storage.readers.vertices.vertex_tables import fitting_samples, list_header, read_columns

_ADVICE = "Give a number from 0, or `closed`."
_ERROR_CELL = re.compile(rb"\n(#(?:N/A|(?:REF|VALUE|DIV/0|NULL|NUM)!|NAME\?))")


def read_text(source: Source, known: Graph | None) -> ChangeRows:
    names = known.names if known else None
    table, sample = _table(Text(source), names)
    text, labels = table.text, table.header.fields if table.header else []
    columns = chosen_columns(table, sample)
    cells = TextCells(table, sample, lambda: _rows_at(table, read.positions))
    found = _direction_columns(source, labels, cells, columns)
    ends = {"source": columns.source, "target": columns.target}
    inside = table.has_dictionaries and columns.weight == table.width - 1
    elsewhere = inside or (found and found.holds(columns.weight))
    weighed = {} if columns.weight is None or elsewhere else {"weight": columns.weight}
    numbers = NumberColumn(text, advice=_ADVICE, closable=True, timed=True)
    read = read_columns(table, ends, weighed, "weight", names, numbers)
    error = _ERROR_CELL.search(b"\n" + text.data, table.start)
    if error and error.start() not in read.positions and text.options.comments is None:
        text.warn(f"the row starts with the error {error[1].decode()}, and was skipped. Fix it.", error.start())
    if not len(read.positions):
        return _no_rows()
    lines = np.searchsorted(np.flatnonzero(text.array == ord("\n")), read.positions) + 1
    weights = read.values[:, 0] if weighed else np.ones(len(lines))
    rows = ChangeRows(read.names, read.indices[:, 0], read.indices[:, 1], weights, lines, "line")
    if table.has_dictionaries:
        attributes = Dictionaries(text, _rows_at(table, read.positions), table.width - 1, inside)
        return _with_attributes(source, rows, attributes, inside, known)
    return _with_directions(source, rows, labels, cells, found, columns, known)


def _table(text: Text, known: Names | None) -> tuple[Table, Sample]:
    def is_header(fields: list[str]) -> bool:
        return is_edge_header(fields, text.options)

    candidates = [replace(each, lines=[_as_weighed(line, known) for line in each.lines]) for each in samples(text)]
    headed = [each for each in candidates if any(is_header(line.fields) for line in each.lines[:30])]
    fitting = candidates if headed else fitting_samples(candidates, known, 2) or candidates
    sample = best_sample(text, fitting, is_header, "Pass --delimiter.")
    if not sample.lines:
        raise text.source.refusal("the file is empty. Check that it is whole; for no changes, give a header alone.")
    header, top = list_header(text, sample, is_header, known, ends=2), sample.lines[0]
    if not header and text.options.header is None and text.data.startswith(b"0,1,2\n") and sample.lines[1:]:
        text.warn("the row 0,1,2 was read as a change. If it is pandas' header, pass --header.", top.position)
    return Table.under(text, sample, header), sample


def _as_weighed(line: Line, known: Names | None) -> Line:
    """With a number in place of `closed`, so that the guesses of header and columns take the word for a weight."""
    if named_ends(line.fields) and not (known and (known.find(line.fields[:2]) >= 0).all()):
        return line
    return line._replace(fields=["0" if closes(field) else field for field in line.fields])


def _rows_at(table: Table, positions: Offsets) -> Iterator[Rows]:
    """Of the lines that start as comments do, those at `positions` are rows."""
    return table.rows({"source": 0}, lambda marked: np.isin(marked.positions, positions))


def _with_attributes(
    source: Source, rows: ChangeRows, attributes: Dictionaries, weighed: bool, known: Graph | None
) -> ChangeRows:
    labels, weight = attributes.labels, attributes.weight_column() if weighed else None
    if weighed and weight is None:
        refuse_unweighted(source)
    columns = EdgeColumns(-1, -1, weight)
    found = obeyed_columns(labels, attributes.cells, columns, source.options.directed, source.notes)
    if weight is not None and not (found and found.holds(weight)):
        rows = rows._replace(weights=attributes.weights(weight))
    return _with_directions(source, rows, labels, attributes.cells, found, columns, known)


def read_parquet(source: Source, known: Graph | None) -> ChangeRows:
    with parquet.opened(source, may_be_empty=True) as table:
        if not table.rows:
            return _no_rows()
        labels, cells = table.labels, FrameCells(cache(lambda place: _with_closures(table, place)))
        with located(source):
            columns = choose_columns(labels, len(labels), cells, source.options.choices)
            ends = table.ends(columns.source, columns.target)
        source.warn(columns.doubt)
        found, weights = _direction_columns(source, labels, cells, columns), np.ones(table.rows)
        if columns.weight is not None and not (found and found.holds(columns.weight)):
            with located(source):
                weights = as_weights(written := cells.column(columns.weight))
            if not (sound := weights >= 0).all():
                value = written[at := int(sound.argmin())]
                fault = number_fault("weight", "" if is_blank(value) else str(value), weights[at])
                raise source.refusal(f"in row {at + 1}, {fault} {_ADVICE}")
        rows = ChangeRows(*ends, weights, np.arange(1, table.rows + 1), "row")
        return _with_directions(source, rows, labels, cells, found, columns, known)


def _with_closures(table: Any, place: int) -> Any:
    """A column with `inf` for each word that closes an edge."""
    column = table.cells.column(place)
    if column.dtype != object:
        return column
    words, codes = table.cells.words(place)
    return np.where(np.array(list(map(closes, words)))[codes], np.inf, column)


def _no_rows() -> ChangeRows:
    return ChangeRows(IntegerNames(np.zeros(1, np.int64)), joined([]), joined([]), np.empty(0), joined([]), "row")


def _direction_columns(
    source: Source, labels: Sequence[str], cells: Cells, columns: EdgeColumns
) -> DirectionColumns | None:
    """Those that count. It also refuses a table that has no weights."""
    if columns.weight is None:
        refuse_unweighted(source)
    for place, label in enumerate(labels):
        if word_of(label) in ("closed", "isclosed") and place not in columns[:3]:
            source.warn(f"column {quoted(label)} was not used. To close an edge, write `closed` as its weight.")
    return obeyed_columns(labels, cells, columns, source.options.directed, source.notes)


def _with_directions(
    source: Source,
    rows: ChangeRows,
    labels: Sequence[str],
    cells: Cells,
    found: DirectionColumns | None,
    columns: EdgeColumns,
    known: Graph | None,
) -> ChangeRows:
    rows = with_known_names(rows, known)
    if found is None:
        return rows
    directions = read_directions(labels, cells, found, columns.weight)
    if directions.costs and (missing := np.isnan(directions.costs[0])).any():
        fault = f"the weight in {quoted(labels[found.cost or 0])} is missing or no number. {_ADVICE}"
        place = int(rows.places[missing.argmax()])
        raise source.refusal(fault, place) if rows.unit == "line" else source.refusal(f"in row {place}, {fault}")
    for doubt in directions.doubts:
        source.warn(doubt)
    source.notes.append(directions.summary())
    return directed_rows(rows, directions, known)
