"""Reading graphs, rankings and lists of vertices from files."""

import gzip
from pathlib import Path
from typing import Any

import numpy as np

from milepost.core.graph import Graph
from milepost.core.names import IntegerNames


def _rows(path: Any) -> list[list[str]]:
    data = Path(path).read_bytes()
    lines = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig").splitlines()
    rows = [line.split("," if "," in line else None) for line in lines if line.strip() and line[0] not in "#%"]
    return rows[1:] if rows and rows[0][0].lower() in ("source", "from", "name") else rows


def read_graph(path: Any, *, directed: bool | None = None, undirected: bool = False, **flags: Any) -> Graph:
    """The graph in a DIMACS file or an edge table."""
    rows = _rows(path)
    if ".gr" in Path(path).suffixes:
        count = next(int(row[2]) for row in rows if row[0] == "p")
        arcs = np.array([row[1:] for row in rows if row[0] == "a"], np.float64)
        sources, targets = (arcs[:, :2].T - 1).astype(np.int32)
        return Graph.from_indices(IntegerNames(np.arange(1, count + 1)), sources, targets, arcs[:, 2], not undirected)
    columns = list(zip(*rows, strict=True))
    weights = list(map(float, columns[2])) if len(columns) > 2 and not flags.get("unweighted") else None
    return Graph.from_edges(columns[0], columns[1], weights, bool(directed))


def read_vertices(path: Any, known: Any = None, **flags: Any) -> list[Any]:
    """The names in a list of vertices."""
    return [row[0] for row in _rows(path)]


def read_ranking(path: Any, known: Any = None, **flags: Any) -> list[Any]:
    """The names in a ranking, best first."""
    return [row[0] for row in sorted(_rows(path), key=lambda row: -float(row[1]) if len(row) > 1 else 0)]


def read_pairs(path: Any, known: Any = None, **flags: Any) -> tuple[Any, Any]:
    """The sources and the targets in a list of pairs."""
    rows = _rows(path)
    return [row[0] for row in rows], [row[1] for row in rows]
