"""Edge tables: whitespace, CSV, TSV, SNAP, KONECT and NetworkX's edge lists."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges import doubt_about_times
from milepost.core.graph.edges.cells import refuse_geometry
from milepost.core.graph.edges.columns import EdgeColumns, choose_columns
from milepost.core.graph.edges.directions import direction_columns, read_directions, unused_note
from milepost.core.inputs.columns import WEIGHT_ADVICE
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.attributes import DictionaryColumn
from milepost.storage.readers.tables.body import Table, nowhere
from milepost.storage.readers.tables.cells import TextCells
from milepost.storage.readers.tables.dialects import Sample, best_sample, samples
from milepost.storage.readers.tables.edge_headers import check_heading, find_heading, is_edge_header
from milepost.storage.readers.tables.name_columns import NameColumn
from milepost.storage.readers.tables.plain_tables import read_plain
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import NumberColumn
from milepost.storage.readers.text.rows import WHITESPACE, Rows
from milepost.storage.readers.text.scan import ODD
from milepost.storage.readers.text.workbooks import is_workbook

_KINDS = {WHITESPACE: "whitespace", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}
_SAYS_DIRECTED = re.compile(
    rb"^[ \t]*[#%].*?(?<!not )(?<!non-)\b(directed|asym|digraph)\b(?!\W*(false|no|0))", re.I | re.M
)
_SNAP_COUNTS = re.compile(rb"^# Nodes: *\d+\s+Edges: *(\d{1,18})[ \t]*$", re.MULTILINE)
_FIRST_THROUGH = re.compile(rb"<FIRST THRU NODE>\W*([0-9]{1,18})", re.IGNORECASE)
_TIGHT_MARK = re.compile(r"[#%][^\s#%]")


def read(source: Source) -> Edges:
    text, options = Text(source, least_width=2), source.options
    sample = best_sample(text, samples(text), lambda fields: is_edge_header(fields, options), "Pass --delimiter.")
    if not sample.lines:
        raise source.no_edges()
    heading = find_heading(text, sample)
    table = Table.under(text, sample, heading.line)
    if table.start > sample.lines[-1].position and not text.data[table.start :].strip(b"\n\t ,;|"):
        raise source.no_edges()
    columns = chosen_columns(table, sample)
    edges = _directed_edges(table, sample, columns)
    check_heading(text, heading, columns, edges)
    if not table.header and options.weight is None:
        source.warn(doubt_about_times(edges.weights))
    preamble, count = text.data[: sample.lines[0].position], len(edges.sources)
    if (declared := _SNAP_COUNTS.search(preamble)) and count < int(declared[1]) != 2 * count:
        raise source.miscount(int(declared[1]), count, "edges", text.line_at(declared.start()))
    if (through := _FIRST_THROUGH.search(text.data, 0, table.start)) and int(through[1]) > 1:
        doubt = f"<FIRST THRU NODE> says that no path may lead through the zones, the vertices below {int(through[1])}."
        text.warn(f"{doubt} That rule is not kept, so a distance may be too short.", through.start())
    typed = "Directed" in sample.fields(2)  # Gephi's column Type, under no header or another
    says_directed = typed or through or _SAYS_DIRECTED.search(preamble)  # each of TNTP's links runs one way
    return replace(edges, said_to_be_directed=bool(says_directed))


def _directed_edges(table: Table, sample: Sample, columns: EdgeColumns) -> Edges:
    """The edges of the rows, with the direction that other columns give them."""
    text, labels, asked = table.text, table.header.fields if table.header else [], table.text.options.directed
    is_row: Callable[[Rows], Array] = nowhere

    def rows() -> Iterator[Rows]:
        return table.rows({"source": columns.source, "target": columns.target}, is_row)

    lines = [line for line in sample.lines if line.position >= table.start]
    cells = TextCells(text, table.dialect.delimiter, lines, rows)
    with located(text.source):
        refuse_geometry(cells, labels, columns.source, columns.target)
    found = direction_columns(labels, cells, columns)
    if found is None or asked is not None:
        if found and asked is not None:
            text.source.notes.append(unused_note(labels, found, asked))
        return read_rows(table, columns)
    edges, is_row = _edges_and_rows(table, columns._replace(weight=None) if found.holds(columns.weight) else columns)
    edges.directions = read_directions(labels, cells, found, columns.weight)
    if columns.weight is not None and (weights := edges.directions.weights()) is not None:
        if np.isnan(weights).any():
            fault = f"the weight in {quoted(labels[columns.weight])} is missing or no number. {WEIGHT_ADVICE}"
            raise text.refusal(fault, cells.position(int(np.isnan(weights).argmax())))
        edges.weights, edges.weight = weights, labels[columns.weight]
    return edges


def chosen_columns(table: Table, sample: Sample) -> EdgeColumns:
    options, header = table.text.options, table.header
    in_dictionary = table.dialect.braces and not header
    named = in_dictionary and not str(options.weight).isdigit()
    with located(table.text.source, table.text.line_at((header or sample.lines[0]).position)):
        chosen = choose_columns(
            header.fields if header else None,
            table.width - in_dictionary,
            lambda column: sample.is_numeric(column, table.start),
            options.source,
            options.target,
            None if named else options.weight,
            options.unweighted,
            options.directed,
        )
    if in_dictionary and not options.unweighted and (chosen.weight is None or (named and options.weight)):
        chosen = chosen._replace(weight=table.width - 1)
    table.text.source.warn(chosen.doubt)
    return chosen


def read_rows(table: Table, columns: EdgeColumns) -> Edges:
    """The edges in the body of a table."""
    return _edges_and_rows(table, columns)[0]


def _edges_and_rows(table: Table, columns: EdgeColumns) -> tuple[Edges, Callable[[Rows], Array]]:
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
    in_dictionary = table.dialect.braces and not table.header and columns.weight == table.width - 1
    names = NameColumn(2 * min(table.most_rows, text.options.max_edges))
    weights = DictionaryColumn(text) if in_dictionary else NumberColumn(text)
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
    if isinstance(weights, DictionaryColumn):
        edges.weights, edges.weight = weights.finish()
    elif columns.weight is not None:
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
