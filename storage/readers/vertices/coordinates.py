"""The coordinates of a graph's vertices, from a table of name, x, y or from a DIMACS .co file."""

import re
from dataclasses import replace

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.coordinates import CoordsKind
from milepost.core.graph.edges.columns import listed, word_of
from milepost.core.kernels.arrays import Floats
from milepost.core.names import Names
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.formats import dimacs
from milepost.storage.readers.source import Source, open_source
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.dialects import samples
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.vertices.vertex_tables import (
    choose_sample,
    first_rows,
    fitting_samples,
    known_counts,
    list_header,
    name_columns_of,
    read_columns,
)

_PLANE_AXES = (("x", "y"), ("xcoord", "ycoord"), ("easting", "northing"))
_GLOBE_AXES = tuple((x, y) for x in ("lon", "lng", "long", "longitude") for y in ("lat", "latitude"))
_RARER_AXES = (("xcoordinate", "ycoordinate"), ("pointx", "pointy"))


def add_coordinates(edges: Edges, source: Source) -> None:
    """Give the edges the coordinates of `--coords`, or else check those that their own file holds."""
    options = source.options
    if options.coords is None:
        if edges.coords is not None:
            _place(edges, source, edges.coords, edges.coords_kind)
        elif options.coords_kind:
            raise source.refusal("the graph has no coordinates for --coords-kind to describe. Add them with --coords.")
        return
    with open_source(options.coords, replace(options, header=None, delimiter=None, sheet=None)) as file:
        text = Text(file, beside_graph=True)
        kind: CoordsKind = "lonlat" if dimacs.is_coordinates(text) else "plane"
        names, points = dimacs.read_coordinates(text) if kind == "lonlat" else _read_table(text, edges.names)
        if kind == "lonlat" and options.coords_kind != "plane":
            points /= 1e6
        edges.crs = None
        _place(edges, file, _by_vertex(file, edges.names, names, points), kind)
    source.notes += file.notes
    source.warnings += file.warnings


def _place(edges: Edges, source: Source, points: Floats, usual_kind: CoordsKind) -> None:
    kind = source.options.coords_kind or usual_kind
    if kind == "lonlat" and len(outside := np.flatnonzero((abs(points) > (360, 90)).any(axis=1))):
        (x, y), name = points[outside[0]], quoted(edges.names.name(outside[0]))
        fault = f"vertex {name} is at ({x:g}, {y:g}), which is no longitude and latitude."
        raise source.refusal(f"{fault} Put longitude first, or pass --coords-kind plane.")
    edges.coords, edges.coords_kind, edges.crs = points, kind, edges.crs if kind == usual_kind else None


def _by_vertex(source: Source, vertices: Names, names: Names, points: Floats) -> Floats:
    """The points of `names` by vertex index, with NaN for a vertex that is not among them."""
    found = names.found_in(vertices)
    if found.max() < 0:
        raise source.refusal(f"no name here is a vertex. {vertices.unknown(names.name(0))}")
    coords = np.full((len(vertices), 2), np.nan)
    coords[found[found >= 0]] = points[found >= 0]
    if len(missing := np.flatnonzero(np.isnan(coords[:, 0]))):
        doubt = f"{len(missing):,} of {len(vertices):,} vertices have no coordinates, such as"
        source.warn(f"{doubt} {quoted(vertices.name(missing[0]))}. Snapping skips them.")
    if strangers := np.count_nonzero(found < 0):
        source.notes.append(f"Coordinates of names that are not in the graph were left out: {strangers:,}.")
    return coords


def axes_of(labels: list[str]) -> tuple[int, int] | None:
    """A remark in brackets, as in `Latitude (WGS 84)`, is dropped if no axes are found with it."""
    for words in (list(map(word_of, labels)), list(map(_axis_word, labels))):
        for x, y in (*_PLANE_AXES, *_GLOBE_AXES, *_RARER_AXES):
            if x in words and y in words:
                return words.index(x), words.index(y)
    return None


def _axis_word(label: str) -> str:
    return word_of(re.sub(r"[(\[].*", "", label))


def is_lonlat(x: str, y: str) -> bool:
    return (_axis_word(x), _axis_word(y)) in _GLOBE_AXES or (word_of(x), word_of(y)) in _GLOBE_AXES


def names_axes(labels: list[str]) -> bool:
    return axes_of(labels) is not None


def _read_table(text: Text, known: Names) -> tuple[Names, Floats]:
    candidates = samples(text)
    wide = [sample for sample in candidates if sample.width > 2]
    sample = choose_sample(text, fitting_samples(wide, known, 1) or candidates, names_axes)
    empty = text.source.refusal("the file has no coordinates. Give a name, an x and a y on each line.")
    if not sample.lines:
        raise empty
    table = Table.under(text, sample, list_header(text, sample, names_axes, known))
    labels = table.header.fields if table.header else []
    if table.width < 3 or (table.width > 3 and not names_axes(labels)):
        has = f"the columns {listed(labels)}" if labels else f"{table.width} columns"
        fault = f"the table has {has}. Give it three, or a header that says which are 'name', 'x' and 'y'."
        raise text.refusal(fault, (table.header or sample.lines[0]).position)
    x, y = axes_of(labels) or (1, 2)
    counts, others = [*known_counts(sample, known), *[0] * table.width], sorted({*range(table.width)} - {x, y})
    named = [place for place in name_columns_of(labels) if counts[place]]
    found = read_columns(
        table, {"vertex": max(named or others, key=counts.__getitem__)}, {"x": x, "y": y}, "coordinate", known
    )
    if not len(found.indices):
        raise empty
    stranger = (found.names.found_in(known) < 0)[found.indices[:, 0]]
    earliest = first_rows(table, found, lambda firsts: stranger | (found.values == found.values[firsts]).all(axis=1))
    if labels and is_lonlat(labels[x], labels[y]) and not text.options.coords_kind:
        doubt = "the coordinates were taken to lie in a plane. For degrees on the globe, pass --coords-kind lonlat."
        text.source.warn(doubt)
    return found.names, found.values[earliest]
