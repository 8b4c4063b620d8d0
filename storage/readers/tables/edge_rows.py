"""The ends and the weights in the body of an edge table, once its columns are chosen."""

import re
from collections.abc import Callable

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.columns import EdgeColumns
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.tables.body import Table, nowhere
from milepost.storage.readers.tables.name_columns import NameColumn
from milepost.storage.readers.tables.plain_tables import read_plain
from milepost.storage.readers.text.numbers import NumberColumn
from milepost.storage.readers.text.rows import WHITESPACE, Rows
from milepost.storage.readers.text.scan import ODD
from milepost.storage.readers.text.workbooks import is_workbook

_KINDS = {WHITESPACE: "whitespace", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}
_TIGHT_MARK = re.compile(r"[#%][^\s#%]")


def read_rows(table: Table, columns: EdgeColumns) -> tuple[Edges, Callable[[Rows], Array]]:
    """The edges, and which of the lines that start as comments do were taken as rows."""
    if plain := read_plain(table, columns):
        names, indices = number_names(plain[0])
        return _edges(table, columns, names, indices.reshape(2, -1), plain[1]), nowhere
    marked: list[tuple[int, str]] = []

    def row_like(rows: Rows) -> Array:
        like = rows.filled == table.width if table.dialect.delimiter == WHITESPACE else rows.filled > max(columns[:2])
        if columns.weight is not None and not table.dialect.braces:
            like &= rows.numbers(rows.columns(columns.weight))[1] != ODD
        return like

    def set_aside(rows: Rows) -> Array:
        like = rows.where(row_like(rows))
        marked.extend(zip(like.positions.tolist(), like.strings(like.first), strict=True))
        return nowhere(rows)

    def is_row(rows: Rows) -> Array:
        return np.isin(rows.positions, kept)

    found, kept = _scan(table, columns, set_aside), np.empty(0, np.int64)
    if marked and len(kept := _rows_among(table, marked, found.names if found else None)):
        found = _scan(table, columns, is_row)
    if found is None:
        raise table.text.source.no_edges()
    return found, is_row


def _edges(table: Table, columns: EdgeColumns, names: Names, ends: Vertices, weights: Floats | None) -> Edges:
    kind = f"edge table ({_KINDS.get(table.dialect.delimiter, repr(table.dialect.delimiter))})"
    kind, label = "workbook" if is_workbook(table.text.source) else kind, None
    if columns.weight is not None:
        label = (table.header and table.header.fields[columns.weight]) or f"column {columns.weight + 1}"
    return Edges(kind, names, np.ascontiguousarray(ends[0]), np.ascontiguousarray(ends[1]), weights, None, label)


def _scan(table: Table, columns: EdgeColumns, is_row: Callable[[Rows], Array]) -> Edges | None:
    text, ends = table.text, {"source": columns.source, "target": columns.target}
    names = NameColumn(2 * min(table.most_rows, text.options.max_edges))
    weights = NumberColumn(text, timed=True)
    count = 0
    for rows in table.rows(ends if columns.weight is None else ends | {"weight": columns.weight}, is_row):
        count += len(rows)
        text.source.check_counts(edges=count)
        names.add(rows, table.names(rows, ends))
        if columns.weight is not None:
            weights.add(rows, rows.columns(columns.weight))
    if not count:
        return None
    distinct, indices = names.finish()
    edges = _edges(table, columns, distinct, indices.reshape(-1, 2).T, None)
    del indices  # makes room for the weights
    if columns.weight is not None:
        edges.weights = weights.finish(table.dialect.delimiter)
    return edges


def _rows_among(table: Table, marked: list[tuple[int, str]], names: Names | None) -> Array:
    """Where the rows are among lines that start with # or % yet are shaped like rows: "#tag,b,1", "#1 2 5".

    `marked` holds the position and first field of each, and `names` those of all other rows.
    """
    positions, firsts = map(list, zip(*marked, strict=True))
    tight = np.array(list(map(bool, map(_TIGHT_MARK.match, firsts))))
    if names is None:
        return np.array(positions)[tight]
    spaced = table.dialect.delimiter == WHITESPACE
    kept = (names.find(firsts) >= 0) & (tight | (not spaced))
    if not names.integer and any(map(_TIGHT_MARK.match, names.take(np.arange(len(names))))):
        return np.array(positions)[kept | tight]
    switched_off = names.find([first[1:] for first in firsts]) >= 0
    kept |= tight & ~switched_off & (not spaced)
    if len(doubtful := np.flatnonzero(tight & (kept | switched_off | (not names.integer)))):
        place = doubtful[0]
        taken, advice = (
            ("an edge", "a comment, pass --comments") if kept[place] else ("a comment", "an edge, pass --no-comments")
        )
        doubt = f"the line that starts with {quoted(firsts[place])} was read as {taken}. If it is {advice}."
        table.text.warn(doubt, positions[place])
    return np.array(positions)[kept]
