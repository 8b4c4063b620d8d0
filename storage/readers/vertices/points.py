"""Points to snap: a table of x and y or a layer of geometry, in which each row may have a name."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.columns import listed, word_of
from milepost.core.graph.edges.lines import Layer
from milepost.core.inputs.columns import is_blank
from milepost.core.inputs.points import WGS84, Axis, points_of_shapes
from milepost.core.inputs.spellings import column_spelling
from milepost.core.kernels.arrays import Floats
from milepost.storage.readers.edges import located
from milepost.storage.readers.formats import parquet
from milepost.storage.readers.layers import gdal, geojson
from milepost.storage.readers.layers.geoparquet import is_parquet
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.dialects import COMMENT_MARKS, Line, Sample, samples
from milepost.storage.readers.text.decoding import Text, opening
from milepost.storage.readers.text.documents import STARTS_AS_JSON, json_document
from milepost.storage.readers.text.rows import blocks
from milepost.storage.readers.text.workbooks import is_workbook
from milepost.storage.readers.vertices.coordinates import axes_of, is_lonlat, names_axes
from milepost.storage.readers.vertices.vertex_tables import choose_sample, list_header, name_columns_of, read_columns

_TOTAL = re.compile(r"(grand.?)?totals?\b\W*|sum\b\W*", re.IGNORECASE)
_LONGEST_FOOTER = 30  # rows that are looked at


def read_points(source: Source) -> tuple[list[Any], Floats, Floats]:
    """The x carry the coordinate system, if the file names one."""
    if (layer := point_layer(source)) is None:
        return _table_points(Text(source, least_width=2))
    with located(source):
        xs, ys = points_of_shapes(layer.shapes).T
    return _names(layer), Axis.of(xs, None if layer.crs is None else str(layer.crs)), ys


def point_layer(source: Source) -> Layer | None:
    """None if the file is a table of text."""
    if gdal.format_of(source):
        layer = gdal.read_layer(source, of_lines=False)
    else:
        source.refuse_options(["layer"], "a file that has no layers")
        if is_parquet(source):
            layer = parquet.read_layer(source)
        elif re.match(STARTS_AS_JSON, opening(source)):
            layer = _geojson_layer(source)
        else:
            return None
    source.refuse_options(["header", "delimiter", "sheet"], layer.format)
    if not len(layer.shapes):
        raise source.refusal("the file has no points. Check that it is the right file.")
    return layer


def _geojson_layer(source: Source) -> Layer:
    if not geojson.is_geojson(document := json_document(source)):
        raise source.refusal("this JSON is no GeoJSON. Save the points as a FeatureCollection, or as CSV.")
    return geojson.read_layer(source, document)


def _names(layer: Layer) -> list[Any]:
    """The column `name`, `id` or the like, else the first of text. A row without a name has its number, from 1."""
    texts = (place for place in range(len(layer.labels)) if {*map(type, layer.cells.sample(place))} == {str})
    named = sorted(name_columns_of(layer.labels), key=lambda place: word_of(layer.labels[place]) != "name")
    named = named or _longer_names(layer.labels)
    place = named[0] if named else next(texts, None)
    values = [None] * len(layer.shapes) if place is None else np.asarray(layer.cells.column(place))
    return [row if is_blank(value) else column_spelling(value) for row, value in enumerate(values, 1)]


def point_table(text: Text) -> tuple[Table, Sample, int, int, int]:
    """A table of points, its first rows, and its columns of x, y and names. With no names, the last is that of x."""
    sample = choose_sample(text, samples(text), names_axes)
    if not sample.lines:
        raise _empty(text)
    table = Table.under(text, sample, list_header(text, sample, names_axes, None))
    labels = table.header.fields if table.header else []
    if not names_axes(labels) and (labels or table.width not in (2, 3)):
        has = f"the columns {listed(labels)}" if labels else f"{table.width} column{'s' * (table.width > 1)}"
        fault = f"the table has {has}. Give it a header with 'x' and 'y', or with 'lon' and 'lat'."
        raise text.refusal(fault, (table.header or sample.lines[0]).position)
    x, y = axes_of(labels) or (table.width - 2, table.width - 1)
    # Numbers after the axes measure something, such as a height or a demand, and name nothing.
    others = sorted({*range(table.width)} - {x, y})
    named = name_columns_of(labels) or (_longer_names(labels) if is_workbook(text.source) else [])
    named = named or [place for place in others if place < min(x, y) or not sample.is_numeric(place, table.start)]
    return _without_footer(table, x, y), sample, x, y, named[0] if named else x


def _longer_names(labels: list[str]) -> list[int]:
    """The columns such as `School name`. A table of text does without them: 0.1.0 named its points otherwise."""
    return [place for place, label in enumerate(labels) if re.search(r"^name\b|name$", label.strip().casefold())]


def _without_footer(table: Table, x: int, y: int) -> Table:
    """The table less the rows after its last point, if they start with a total or are set off by an empty row."""
    footer: list[Line] = []
    for rows in blocks(table.text, table.dialect, table.start):
        placed = np.zeros(len(rows), np.bool_)
        for axis in (x, y):
            wide = rows.filled > axis
            placed[wide] |= rows.lengths(rows.first[wide] + axis) > 0
        last = np.flatnonzero(placed).max(initial=-1)
        footer = footer if last < 0 else []
        for row in range(last + 1, min(len(rows), last + 1 + _LONGEST_FOOTER - len(footer))):
            footer.append(
                Line(int(rows.positions[row]), rows.strings(rows.first[row] + np.arange(rows.filled[row])), 0)
            )
    filled = [line for line in footer if line.fields and table.text.data[line.position] not in COMMENT_MARKS]
    totals = [any(map(_TOTAL.fullmatch, line.fields)) for line in filled]
    if not filled or (footer[0].fields and not totals[0]):
        return table
    if not all(totals):
        table.text.warn("the rows from here on have no coordinates, and were left out.", filled[0].position)
    return replace(table, end=table.text.data.rfind(b"\n", 0, filled[0].position) + 1)


def _table_points(text: Text) -> tuple[list[Any], Floats, Floats]:
    table, _, x, y, name = point_table(text)
    labels = table.header.fields if table.header else []
    found = read_columns(table, {"name": name}, {"x": x, "y": y}, "coordinate", None)
    if not len(found.indices):
        raise _empty(text)
    names = found.names.take(found.indices[:, 0]) if name != x else list(range(1, len(found.indices) + 1))
    if len(names) > 1 and _TOTAL.fullmatch(str(names[-1])):
        text.warn(f"the row {quoted(names[-1])} was read as a point. If it is a sum, remove it.", found.positions[-1])
    degrees = labels and is_lonlat(labels[x], labels[y]) and (abs(found.values) <= (360, 90)).all()
    return (
        names,
        Axis.of(found.values[:, 0], WGS84, implied=True) if degrees else found.values[:, 0],
        found.values[:, 1],
    )


def _empty(text: Text) -> Exception:
    return text.source.refusal("the file has no points. Give a name, an x and a y on each line.")
