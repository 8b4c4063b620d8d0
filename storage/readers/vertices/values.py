"""The columns of numbers that stand beside a list of vertices, or in a table or a layer of points."""

from collections.abc import Sequence

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.columns import Column, find_column, numbers_rows, word_of
from milepost.core.graph.edges.lines import Layer
from milepost.core.inputs.columns import as_numbers
from milepost.core.kernels.arrays import Floats
from milepost.core.names import Names
from milepost.storage.readers.edges import located
from milepost.storage.readers.source import Source
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.vertices.lists import list_table
from milepost.storage.readers.vertices.points import point_layer, point_table
from milepost.storage.readers.vertices.vertex_tables import name_columns_of, read_columns

_SERIAL_WORDS = ("no", "nr", "fid", "objectid")


def read_values(source: Source, known: Names | None, columns: Sequence[Column]) -> dict[str, Floats]:
    """By default, every column of numbers that says nothing of the place. With no `known` names, places are points."""
    if known is None and (layer := point_layer(source)):
        return _of_layer(source, layer, columns)
    table, sample, *taken = (
        point_table(Text(source, least_width=2)) if known is None else list_table(Text(source), known)
    )
    numeric = [place for place in range(table.width) if place not in taken and sample.is_numeric(place, table.start)]
    labels = table.header.fields if table.header else [f"column{place + 1}" for place in range(table.width)]
    chosen = _chosen(source, labels, numeric, columns)
    roles = {quoted(label): place for label, place in chosen.items()}
    return dict(zip(chosen, read_columns(table, {"place": taken[-1]}, roles, "value", known).values.T, strict=True))


def _of_layer(source: Source, layer: Layer, columns: Sequence[Column]) -> dict[str, Floats]:
    chosen = _chosen(source, layer.labels, list(filter(layer.cells.is_numeric, range(len(layer.labels)))), columns)
    found = {label: as_numbers(layer.cells.column(place), strict=False) for label, place in chosen.items()}
    for label, values in found.items():
        if not (finite := np.isfinite(values)).all():
            raise source.refusal(f"row {finite.argmin() + 1} has no number for {quoted(label)}. Fix it, or remove it.")
    return found


def _chosen(source: Source, labels: Sequence[str], numeric: list[int], columns: Sequence[Column]) -> dict[str, int]:
    names = name_columns_of(labels)
    others = [labels[place] for place in numeric if place not in names]
    usual = [label for label in others if not numbers_rows(label) and word_of(label) not in _SERIAL_WORDS]
    with located(source):
        places = [find_column(labels, len(labels), column, "--column") for column in columns or usual]
    if not places:
        raise source.refusal("no column holds values. Add one under a header, or name it with --column.")
    return {labels[place]: place for place in places}
