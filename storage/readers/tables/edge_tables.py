"""Edge tables: whitespace, CSV, TSV, SNAP, KONECT and NetworkX's edge lists."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges import doubt_about_times
from milepost.core.graph.edges.cells import Cells, refuse_geometry
from milepost.core.graph.edges.columns import EdgeColumns, choose_columns, listed
from milepost.core.graph.edges.directions import DirectionColumns, obeyed_columns, read_directions
from milepost.core.inputs.columns import WEIGHT_ADVICE
from milepost.core.kernels.arrays import Array
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.body import Table, nowhere
from milepost.storage.readers.tables.cells import TextCells
from milepost.storage.readers.tables.dialects import Sample, best_sample, samples
from milepost.storage.readers.tables.dictionaries import Dictionaries, unread_attributes
from milepost.storage.readers.tables.edge_headers import check_heading, find_heading, is_edge_header
from milepost.storage.readers.tables.edge_rows import read_rows
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.rows import Rows

_SAYS_DIRECTED = re.compile(
    rb"^[ \t]*[#%].*?(?<!not )(?<!non-)\b(directed|asym|digraph)\b(?!\W*(false|no|0))", re.I | re.M
)
_SNAP_COUNTS = re.compile(rb"^# Nodes: *\d+\s+Edges: *(\d{1,18})[ \t]*$", re.MULTILINE)
_FIRST_THROUGH = re.compile(rb"<FIRST THRU NODE>\W*([0-9]{1,18})", re.IGNORECASE)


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
    text, labels = table.text, table.header.fields if table.header else []
    is_row: Callable[[Rows], Array] = nowhere

    def rows() -> Iterator[Rows]:
        return table.rows({"source": columns.source, "target": columns.target}, is_row)

    cells = TextCells(table, sample, rows)
    with located(text.source):
        refuse_geometry(cells, labels, columns.source, columns.target)
    if table.has_dictionaries:
        inside = columns.weight == table.width - 1
        edges, is_row = read_rows(table, columns._replace(weight=None) if inside else columns)
        _add_attributes(text.source, edges, Dictionaries(text, rows(), table.width - 1, inside), inside)
        return edges
    found = obeyed_columns(labels, cells, columns, text.options.directed, text.source.notes)
    is_cost = found and found.holds(columns.weight)
    edges, is_row = read_rows(table, columns._replace(weight=None) if is_cost else columns)
    if found:
        _direct(text.source, edges, labels, cells, found, columns.weight, cells.line_of)
    return edges


def _add_attributes(source: Source, edges: Edges, attributes: Dictionaries, weighed: bool) -> None:
    labels, weight = attributes.labels, attributes.weight_column() if weighed else None
    found = obeyed_columns(labels, attributes.cells, EdgeColumns(-1, -1, weight), source.options.directed, source.notes)
    if weight is not None and not (found and found.holds(weight)):
        edges.weights, edges.weight = attributes.weights(weight), labels[weight]
    if found:
        _direct(source, edges, labels, attributes.cells, found, weight, attributes.line_of)


def _direct(
    source: Source,
    edges: Edges,
    labels: list[str],
    cells: Cells,
    found: DirectionColumns,
    weight: int | None,
    line_of: Callable[[int], int],
) -> None:
    """Give the edges their directions, and their weights too if those are the costs."""
    edges.directions = read_directions(labels, cells, found, weight)
    if weight is not None and (weights := edges.directions.weights()) is not None:
        if (missing := np.isnan(weights)).any():
            fault = f"the weight in {quoted(labels[weight])} is missing or no number. {WEIGHT_ADVICE}"
            raise source.refusal(fault, line_of(int(missing.argmax())))
        edges.weights, edges.weight = weights, labels[weight]


def chosen_columns(table: Table, sample: Sample) -> EdgeColumns:
    """A weight that is an attribute has the column of the dictionaries."""
    options, header, source = table.text.options, table.header, table.text.source
    named = table.has_dictionaries and not str(options.weight).isdigit()
    cells = TextCells(table, sample, lambda: iter(()))  # the first rows decide
    choices = options.choices._replace(weight=None) if named else options.choices
    with located(source, table.text.line_at((header or sample.lines[0]).position)):
        chosen = choose_columns(header.fields if header else None, table.width - table.has_dictionaries, cells, choices)
    if table.has_dictionaries and not options.unweighted and (chosen.weight is None or (named and options.weight)):
        chosen = chosen._replace(weight=table.width - 1)
    source.warn(chosen.doubt)
    lacks_weights = chosen.weight is None and not options.unweighted
    if lacks_weights and (unread := unread_attributes(cells.sample(table.width - 1))):
        doubt = f"attributes in braces are read only in a list without a header, so {listed(unread)} went unused."
        source.warn(f"{doubt} Remove the header, or pass --unweighted.")
    return chosen
