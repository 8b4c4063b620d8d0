"""KONECT's edge lists, whose first line declares direction and whether there are weights."""

import re
from dataclasses import replace

import numpy as np

from milepost.core.graph.edges.columns import EdgeColumns, find_column
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.dialects import samples
from milepost.storage.readers.tables.edge_rows import read_rows
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.rows import WHITESPACE

_HEADER = re.compile(rb"\s*%[ \t]*(sym|asym|bip)[ \t]+(\w+).*\n(?:%[ \t]*(\d{1,18})[ \t]+\d+[ \t]+\d+[ \t]*\n)?")


def read(source: Source) -> Edges:
    text, options = Text(source), source.options
    if not (header := _HEADER.match(text.data)):
        raise source.refusal("a KONECT file starts with a line such as '% sym unweighted'. Name another --format.", 1)
    structure, weighting = header[1].decode(), header[2].decode()
    sample = samples(text, (WHITESPACE,))[0]
    if not sample.lines:
        raise source.no_edges()
    weight, repeats = None, weighting == "positive" and options.weight is None  # its column 3 counts repeats
    if options.weight is not None:
        with located(source):
            weight = find_column(None, sample.width, options.weight, "--weight")
    elif weighting == "dynamic" and not options.unweighted:
        raise source.refusal("the file lists edges as they come and go. Pass --unweighted to keep all of them.", 1)
    elif weighting != "unweighted" and not options.unweighted and (not repeats or sample.width > 2):
        weight = 2
    table = Table(text, sample.dialect, header.end(), sample.width, ragged=True)
    edges = replace(read_rows(table, EdgeColumns(0, 1, weight))[0], format="KONECT", directed=structure == "asym")
    count, declared = len(edges.sources), int(header[3] or 0)
    if count < declared and (edges.weights is None or edges.weights.sum() != declared):
        raise source.miscount(declared, count, "edges", text.line_at(header.start(3)))
    if repeats and edges.weights is not None:
        if (edges.weights != 1).any():
            source.warn("column 3 counts an edge's repeats, so every edge weighs 1. To weigh by it, pass --weight 3.")
        edges.weights = None
    if structure != "bip":
        return edges
    source.notes.append("The graph is bipartite: vertex 1 is called L1 on the left side and R1 on the right.")
    return _with_sides(edges)


def _with_sides(edges: Edges) -> Edges:
    """The two sides of a bipartite graph are numbered apart, each from 1, and so need names of their own."""
    written = list(map(str, edges.names.take(np.arange(len(edges.names)))))
    sided = [*map("L".__add__, written), *map("R".__add__, written)]
    used, indices = np.unique(np.concatenate([edges.sources, edges.targets + len(written)]), return_inverse=True)
    names, places = number_names(list(map(sided.__getitem__, used.tolist())))
    sources, targets = places[indices].reshape(2, -1)
    return replace(edges, names=names, sources=sources, targets=targets)
