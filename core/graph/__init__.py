"""The graph: named vertices, weighted edges and, if known, coordinates. It never changes once made."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from milepost.core.errors import warn
from milepost.core.graph import adjacency, assembly
from milepost.core.graph.adjacency import Adjacency
from milepost.core.graph.assembly import Origin
from milepost.core.graph.components import connected_components, strong_components
from milepost.core.graph.constructors import Constructors
from milepost.core.graph.coordinates import CoordsKind, coordinates_by_vertex
from milepost.core.graph.edges import Edges
from milepost.core.inputs.columns import given_points, name_column
from milepost.core.kernels.arrays import (
    Array,
    Floats,
    Vertices,
    frozen,
    prefixed,
    require,
    section,
    stored,
    stored_indices,
)
from milepost.core.names import Names, restore_names


@dataclass(frozen=True, eq=False, repr=False)
class Graph(Constructors):
    """A graph to build an oracle from. Make one with `milepost.read_graph`, `Graph.from_edges` or another `from_…`.

    Inside, vertices are numbered from 0. `backward` holds the arcs into each vertex, and is `forward` if undirected.
    `crs` is the system of `coords`, if the source named one.
    If a table's columns made it directed, `two_way` is the same table with those columns ignored.
    """

    names: Names
    forward: Adjacency
    backward: Adjacency
    coords: Floats | None = None
    coords_kind: CoordsKind | None = None
    origin: Origin = field(default_factory=Origin)
    crs: str | None = None
    two_way: "Graph | None" = None
    closed: Vertices | None = None  # sorted rows of source and target: arcs that an update took out, and may put back

    @classmethod
    def from_indices(
        cls, names: Names, sources: Vertices, targets: Vertices, weights: Iterable[float] | None, directed: bool
    ) -> "Graph":
        """The graph on `names` whose edges are given by vertex index. It is undirected if every arc has its reverse."""
        forward, backward, origin = assembly.of_arcs(len(names), sources, targets, weights, directed)
        return cls(names, forward, backward, origin=origin)

    @classmethod
    def from_source(
        cls, edges: Edges, asked: bool | None, worded: Callable[[str], str], warnings: Iterable[str] = ()
    ) -> Self:
        """The graph of these edges. `asked` overrides their direction, and `worded` makes a warning of a doubt.

        `warnings` are those that the source gave while it was read.
        """
        coords, kind, crs = None, None, None
        if edges.coords is not None:
            coords, kind, crs = frozen(edges.coords), edges.coords_kind, edges.crs
        rows, both = assembly.of_edges(edges, asked, worded, warnings)
        two_way = cls(edges.names, both.forward, both.backward, coords, kind, both.origin, crs) if both else None
        return cls(edges.names, rows.forward, rows.backward, coords, kind, rows.origin, crs, two_way)

    def with_origin(self, **facts: Any) -> "Graph":
        """The same graph, with these fields of `origin` set."""
        return replace(self, origin=replace(self.origin, **facts))

    def with_coordinates(
        self, vertices: Iterable[object], xs: Iterable[float], ys: Iterable[float], *, kind: CoordsKind
    ) -> "Graph":
        """The same graph, with these vertices at these points. `kind` is "lonlat" (degrees) or "plane".

        A name that is no vertex is passed over, and snapping skips a vertex that is left out.
        """
        vertices, (xs, ys) = name_column(vertices), given_points(xs, ys).T
        coords = coordinates_by_vertex(self.names, vertices, xs, ys, kind)
        two_way = self.two_way and self.two_way.with_coordinates(vertices, xs, ys, kind=kind)
        return replace(self, coords=coords, coords_kind=kind, crs=None, two_way=two_way)

    def as_undirected(self, user: str) -> "Graph":
        """The graph for a `user` that needs an undirected one: `two_way` with a warning, if there is one."""
        if self.two_way is None:
            return self
        warn(
            f"{user} needs an undirected graph, so the table's one-way columns were ignored and every edge goes both "
            "ways. To keep direction, build an exact oracle; to accept this, pass --undirected (directed=False)."
        )
        return self.two_way

    def largest_component(self) -> "Graph":
        """The largest set of vertices that all reach each other, with its edges. Their distances stay the same.

        Of several that are as large, it is the one with the lowest index.
        """
        numbers = self.strong_components
        kept = np.flatnonzero(numbers == numbers[np.bincount(numbers)[numbers].argmax()]).astype(np.int32)
        if len(kept) == self.vertex_count:
            return self
        arcs = self.to_scipy()[kept][:, kept].tocoo()
        sources, targets = arcs.row.astype(np.int32), arcs.col.astype(np.int32)
        part = Graph.from_indices(self.names.reordered(kept), sources, targets, arcs.data, self.directed)
        coords = None if self.coords is None else frozen(self.coords[kept])
        note = f"Kept the largest component: {len(kept):,} of {self.vertex_count:,} vertices."
        origin = replace(self.origin, notes=(*self.origin.notes, note))
        two_way = self.two_way and self.two_way.largest_component()
        return replace(part, coords=coords, coords_kind=self.coords_kind, origin=origin, crs=self.crs, two_way=two_way)

    @property
    def vertices(self) -> list[Any]:
        """The names of all vertices, by index."""
        return self.names.take(np.arange(self.vertex_count))

    @property
    def vertex_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.forward.targets) // (1 if self.directed else 2)

    @property
    def directed(self) -> bool:
        return self.backward is not self.forward

    @property
    def weighted(self) -> bool:
        return len(self.forward.weights) > 0

    @cached_property
    def whole(self) -> bool:
        """Whether every weight is a whole number. Then a distance below 2^53 is exact, however large the others."""
        return bool((self.forward.weights == np.floor(self.forward.weights)).all())

    @cached_property
    def integral(self) -> bool:
        """Whether every weight is whole and so small that no sum of two distances is ever rounded."""
        return self.whole and bool(self.forward.weights.sum() * (2 if self.directed else 1) <= 2**53)

    @cached_property
    def components(self) -> Vertices:
        """The number of each vertex's connected component, with direction ignored."""
        return frozen(connected_components(self.forward.offsets, self.forward.targets))

    @cached_property
    def strong_components(self) -> Vertices:
        """A number for each vertex, which it shares with those that it both reaches and is reached from."""
        if not self.directed:
            return self.components
        return frozen(strong_components(self.forward.offsets, self.forward.targets))

    def to_scipy(self) -> Any:
        """The weights as a SciPy sparse array, by vertex index. A stored zero is an edge."""
        from scipy.sparse import csr_array

        offsets, targets, weights = self.forward
        data = weights.copy() if self.weighted else np.ones(len(targets))
        starts = offsets.astype(np.int32 if offsets[-1] < 2**31 else np.int64)
        return csr_array((data, targets.copy(), starts), shape=(self.vertex_count,) * 2)

    def renumbered(self, order: Vertices) -> "Graph":
        """The same graph, with vertex `order[i]` now at index i."""
        forward = adjacency.renumber(self.backward, order)
        backward = adjacency.renumber(self.forward, order) if self.directed else forward
        coords = None if self.coords is None else frozen(self.coords[order])
        names, closed = self.names.reordered(order), self.closed
        if closed is not None:
            closed = frozen(np.unique(np.argsort(order)[closed], axis=0).astype(np.int32))
        return replace(
            self, names=names, forward=forward, backward=backward, coords=coords, two_way=None, closed=closed
        )

    def settings(self) -> dict[str, Any]:
        """What the oracle file stores beside `arrays`."""
        settings = {"vertices": self.vertex_count, "directed": self.directed, "coords_kind": self.coords_kind}
        return settings | ({"crs": self.crs} if self.crs else {})

    def arrays(self) -> dict[str, Array]:
        arrays = prefixed("names", self.names.arrays()) | prefixed("forward", self.forward._asdict())
        if self.directed:
            arrays |= prefixed("backward", self.backward._asdict())
        if self.coords is not None:
            arrays["coords"] = self.coords
        if self.closed is not None:
            arrays["closed"] = self.closed
        return arrays

    @classmethod
    def restore(cls, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> "Graph":
        """The graph that an oracle file holds, checked."""
        count, kind = settings["vertices"], settings["coords_kind"]
        require(type(count) is int and 0 < count < 2**31, "the vertex count is out of range")
        require(kind in (None, "lonlat", "plane"), "the kind of coordinates is unknown")
        require(isinstance(crs := settings.get("crs"), str | None), "the coordinate system is not text")
        forward = backward = adjacency.restore_adjacency(section("forward", arrays), count)
        if settings["directed"]:
            backward = adjacency.restore_adjacency(section("backward", arrays), count)
        coords = stored(arrays, "coords", np.float64, count, 2) if kind else None
        closed = stored_indices(arrays, "closed", 0, count, None, 2) if "closed" in arrays else None
        return cls(
            restore_names(section("names", arrays), count), forward, backward, coords, kind, crs=crs, closed=closed
        )

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<Graph: {self.vertex_count:,} vertices, {self.edge_count:,} edges, {kind}>"
