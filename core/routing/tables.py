"""Every vertex's routing table and address, as an oracle file stores them. Vertices are indices here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from milepost.core.errors import OracleFileError
from milepost.core.graph import Graph
from milepost.core.guarantee import Guarantee
from milepost.core.kernels.arrays import Array, Offsets, Vertices, frozen, require, stored_indices
from milepost.core.routing import KINDS
from milepost.core.routing.cover import (
    MAX_DEPTH,
    Links,
    NumberedCover,
    entry_of,
    find_heavy,
    read_labels,
    restore_cover,
    restore_links,
)
from milepost.core.shapes.base import Shape

FAR = 2**31 - 1  # a radius that no landmark bounds


class Detours(NamedTuple):
    """What affine routing adds, by vertex. Tree c is the forest that leads to the nearest landmark of colour c."""

    colours: Vertices
    nearest: Vertices  # the distance to the nearest landmark
    radii: Vertices  # the distance within which there is a landmark of each colour
    directories: Vertices  # the tree in which the vertex knows the labels of its own colour, or -1


class TreeLabels(NamedTuple):
    """Where some vertices are in one tree: their numbers, and end to end the light vertices on the way to each."""

    vertices: Vertices
    numbers: Array
    depths: Array
    lights: Vertices


class TableRows(NamedTuple):
    """One vertex's entries, in order of tree, and its heavy children, in order of row and then of number."""

    listed: Vertices  # the trees of the rows that follow those of the trees that hold every vertex
    spans: Array
    depths: Array
    parents: Vertices  # -1 at a root
    heavy_ends: Offsets  # where each row's heavy children end
    heavy_spans: Array
    heavy: Vertices


def sound(condition: object) -> None:
    if not condition:
        raise OracleFileError("The oracle's routing tables do not match its graph, so it was altered. Build it again.")


@dataclass(frozen=True, eq=False)
class Routing:
    """`homes[v]` lists the trees of v's address, the best first, with repeats and -1 to be passed over.

    `guarantee` goes by the destination's rank. If `slope` is set, a route for distance d is at most slope·d + d mod 2.
    If `borrowed`, the links and homes are the hub labels' hops and pivots, and the file holds them once.
    """

    kind: str
    graph: Graph
    cover: NumberedCover
    homes: Vertices
    components: Vertices
    guarantee: Guarantee
    branching: int = 2
    slope: int | None = None
    detours: Detours | None = None
    borrowed: bool = False

    @classmethod
    def restore(
        cls, graph: Graph, shape: Shape, guarantee: Guarantee, settings: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Self:
        """The routing that an oracle file holds. Raises `OracleFileError` unless every kernel is safe on it."""
        from milepost.core.shapes.hub import HubLabels  # not at the top, or every oracle would wait for its kernels

        count, branching, slope = graph.vertex_count, settings["branching"], settings["slope"]
        require(settings["kind"] in KINDS and not graph.directed, "the routing is of no kind that suits the graph")
        require(all(type(band.first_rank) is type(band.last_rank) is int for band in guarantee), "a rank is not whole")
        require(all(band.first_rank <= band.last_rank for band in guarantee), "a band has no rank")
        require(type(branching) is int and 2 <= branching < 2**31, "the branching is out of range")
        require(slope is None or (type(slope) is int and 0 < slope < 2**10), "the routes' slope is out of range")
        borrowed = "homes" not in arrays
        if borrowed and isinstance(shape, HubLabels):
            links, homes = Links.of_hubs(shape.out), shape.pivots
        else:
            links, homes = restore_links(arrays, count), stored_indices(arrays, "homes", -1, 2**31, count, None)
        require(homes.size > 0, "the addresses name no tree")
        detours = None
        if settings["kind"] == "affine":
            colours = stored_indices(arrays, "colours", 0, links.top_hops.shape[1], count)
            nearest, radii = (stored_indices(arrays, name, 0, FAR + 1, count) for name in ("nearest", "radii"))
            detours = Detours(colours, nearest, radii, stored_indices(arrays, "directories", -1, 2**31, count))
        cover, components = restore_cover(links, arrays), stored_indices(arrays, "components", 0, count, count)
        return cls(settings["kind"], graph, cover, homes, components, guarantee, branching, slope, detours, borrowed)

    def settings(self) -> dict[str, Any]:
        return {"kind": self.kind, "guarantee": self.guarantee, "slope": self.slope, "branching": self.branching}

    def arrays(self) -> dict[str, Array]:
        arrays = {"spans": self.cover.spans, "depths": self.cover.depths, "components": self.components}
        if not self.borrowed:
            arrays |= self.cover.links._asdict() | {"homes": self.homes}
        return arrays | self.detours._asdict() if self.detours else arrays

    def table_sizes(self) -> Offsets:
        """How many trees each vertex has a row for."""
        return self.cover.links.top_hops.shape[1] + np.diff(self.cover.links.offsets)

    def address_trees(self, vertex: int) -> list[int]:
        return [tree for tree in dict.fromkeys(self.homes[vertex].tolist()) if tree >= 0]

    def number_in(self, tree: int, vertex: int) -> int | None:
        """The vertex's number in a tree, or None if the tree does not hold it."""
        entry = entry_of(self.cover.links, tree, vertex) if tree >= 0 else -1
        return self.cover.spans.item(entry, 0) if entry >= 0 else None

    def labels(self, tree: int, vertices: Vertices) -> TreeLabels:
        """The labels of those of the vertices that the tree holds."""
        entries, lights = np.empty(len(vertices), np.int64), np.empty((len(vertices), MAX_DEPTH), np.int32)
        sound(read_labels(self.graph.forward, self.cover, tree, frozen(vertices), entries, lights))
        held = entries >= 0
        numbers, depths = self.cover.spans[entries[held], 0], self.cover.depths[entries[held]]
        return TreeLabels(vertices[held], numbers, depths, lights[held][np.arange(MAX_DEPTH) < depths[:, None]])

    def rows(self, vertex: int) -> TableRows:
        (links, spans, depths), (offsets, targets, _) = self.cover, self.graph.forward
        (count, columns), own = links.top_hops.shape, slice(*links.offsets[vertex : vertex + 2])
        entries = np.concatenate(
            [np.arange(columns) * count + vertex, count * columns + np.arange(own.start, own.stop)]
        )
        neighbours, below = targets[offsets[vertex] : offsets[vertex + 1]], spans[entries, 0] > 0
        hops = np.concatenate([links.top_hops[vertex], links.hops[own]])[below]
        found = np.empty((len(entries) * min(self.branching - 1, len(neighbours)), 3), np.int64)
        size = find_heavy(self.graph.forward, self.cover, vertex, found)
        sound(size >= 0 and (hops < len(neighbours)).all())
        parents = np.full(len(entries), -1, np.int32)
        parents[below] = neighbours[hops]
        trees, heavy, children = found[np.lexsort((spans[found[:size, 2], 0], found[:size, 0]))].T
        ends = trees.searchsorted(np.concatenate([np.arange(columns), links.trees[own]]), side="right")
        return TableRows(links.trees[own], spans[entries], depths[entries], parents, ends, spans[children], heavy)
