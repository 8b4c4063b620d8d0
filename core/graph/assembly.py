"""From a list of edges to a graph's rows, with an account of what was assumed and dropped on the way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from milepost.core.errors import InputError
from milepost.core.graph.adjacency import Adjacency, reverse
from milepost.core.graph.edges import Edges
from milepost.core.graph.merging import merge_arcs
from milepost.core.inputs.columns import given_weights
from milepost.core.kernels.arrays import Vertices, frozen
from milepost.core.names.lookalikes import doubt_about


@dataclass(frozen=True)
class Origin:
    """What was assumed and dropped on the way from the user's data to a graph. The oracle file does not keep it.

    Where edges were taken as undirected, `one_way_pairs` of vertices were listed in one direction only, and
    `uneven_pairs` with another weight in each.
    """

    format: str = "edges"
    weight: str | None = None
    merged_edges: int = 0
    self_loops: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    one_way_pairs: int = 0
    uneven_pairs: int = 0


class Rows(NamedTuple):
    """`backward` is `forward` if every arc has an equal reverse."""

    forward: Adjacency
    backward: Adjacency
    origin: Origin

    @property
    def directed(self) -> bool:
        return self.backward is not self.forward

    def with_origin(self, **facts: Any) -> "Rows":
        return self._replace(origin=replace(self.origin, **facts))


def of_arcs(count: int, sources: Vertices, targets: Vertices, weights: Iterable[float] | None, directed: bool) -> Rows:
    """The rows of `count` vertices, for edges that are given by vertex index."""
    rows = merge_arcs(count, sources, targets, given_weights(weights, len(sources)), both_ways=not directed)
    forward = Adjacency(rows.offsets, rows.targets, rows.weights)
    if (forward.weights == 1).all():
        forward = forward._replace(weights=frozen(np.empty(0)))
    backward = forward
    if directed:
        turned = reverse(forward)
        if not all(np.array_equal(forward[part], turned[part]) for part in range(3)):
            backward = turned
    loops = int(np.count_nonzero(sources == targets))
    merged = len(sources) - loops - len(forward.targets) // (1 if directed else 2)
    origin = Origin(merged_edges=merged, self_loops=loops, one_way_pairs=rows.one_way, uneven_pairs=rows.uneven)
    return Rows(forward, backward, origin)


def of_edges(
    edges: Edges, asked: bool | None, worded: Callable[[str], str], warnings: Iterable[str]
) -> tuple[Rows, Rows | None]:
    """The rows for `Graph.from_source`; and if columns made them directed, those with the columns ignored."""

    def made(directed: bool, *notes: str) -> Rows:
        rows = of_arcs(len(edges.names), *edges.arcs(directed), directed)
        weight = None if edges.weights is None else edges.weight
        return rows.with_origin(format=edges.format, weight=weight, notes=(*edges.notes, *notes))

    two_way = None
    if directions := edges.directions:
        if not (directions.along | directions.against).any():
            raise InputError(f"Every row is closed, by {directions.columns}. Check that these mean direction.")
        rows = made(True, directions.summary())
        if rows.directed:
            two_way = made(False, f"Direction was ignored: {directions.columns}.")
    else:
        directed = bool(edges.directed) if asked is None else asked and edges.directed is not False
        rows = made(directed)
        if directed and not rows.directed:
            rows = rows.with_origin(notes=(*edges.notes, "Every arc has an equal reverse, so the graph is undirected."))
    said = (*warnings, *map(worded, _doubts(edges, rows, asked)))
    return rows.with_origin(warnings=said), two_way.with_origin(warnings=said) if two_way else None


def _doubts(edges: Edges, rows: Rows, asked: bool | None) -> Iterator[str]:
    doubts = [*edges.doubts, *(edges.directions.doubts if edges.directions else ())]
    if asked and edges.directed is False:
        doubts.append("the file declares that its edges go both ways, so --directed changes nothing.")
    if edges.directed is None and asked is None and not (edges.directions or edges.drawn):
        doubts.append(_one_way_doubt(rows, edges.said_to_be_directed))
    return filter(None, [*doubts, doubt_about(edges.names)])


def _one_way_doubt(undirected: Rows, said_to_be_directed: bool) -> str | None:
    origin, count = undirected.origin, len(undirected.forward.targets) // 2
    if origin.uneven_pairs:
        sign = f"the two directions differ in weight for {origin.uneven_pairs:,} of {count:,} edges"
        sign += ", and the lighter was kept"
    elif said_to_be_directed and origin.one_way_pairs:
        sign = f"it says directed, and {origin.one_way_pairs:,} of {count:,} edges have no reverse"
    else:
        return None
    return f"read as undirected, but {sign}. If edges are one-way, pass --directed; if not, --undirected."
