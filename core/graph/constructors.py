"""The ways to make a graph from a user's own objects."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Self

from milepost.core.errors import warn
from milepost.core.graph.assembly import Origin
from milepost.core.graph.edges import Edges, conversions
from milepost.core.graph.edges.columns import Choices, Column
from milepost.core.graph.edges.conversions import Attribute
from milepost.core.graph.edges.frames import numbered_ends
from milepost.core.inputs.columns import given_weights


class Constructors(ABC):
    """A part of `Graph`."""

    origin: Origin

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[object],
        targets: Iterable[object],
        weights: Iterable[float] | None = None,
        directed: bool = False,
    ) -> Self:
        """The graph with an edge from each source to the target at the same place."""
        ends = numbered_ends(sources, targets)
        checked = None if weights is None else given_weights(weights, len(ends[1]))
        return cls._from_converted(Edges("edges", *ends, checked, bool(directed)))

    @classmethod
    def from_scipy(
        cls, matrix: Any, directed: bool = True, *, unweighted: bool = False, names: Iterable[object] | None = None
    ) -> Self:
        """The graph with an arc from i to j for each entry of a sparse matrix, a stored zero too.

        Vertices are numbered from 0, unless `names` has one for each row. A symmetric matrix is undirected.
        """
        return cls._from_converted(conversions.from_scipy(matrix, directed, unweighted, names))

    @classmethod
    def from_networkx(
        cls, graph: Any, weight: Attribute = ..., *, unweighted: bool = False, directed: bool | None = None
    ) -> Self:
        """A NetworkX graph or multigraph. A node's name is `str(node)`, and its `x` and `y` are its coordinates.

        The weight is the attribute `weight`, by default the one that is called weight, length or the like. As in
        NetworkX, `weight=None` counts edges.
        """
        return cls._from_converted(conversions.from_networkx(graph, weight, unweighted, directed))

    @classmethod
    def from_igraph(
        cls, graph: Any, weight: Attribute = ..., *, unweighted: bool = False, directed: bool | None = None
    ) -> Self:
        """An igraph graph, read as `from_networkx` reads. A vertex has its `name`, or else its index."""
        return cls._from_converted(conversions.from_igraph(graph, weight, unweighted, directed))

    @classmethod
    def from_dataframe(
        cls,
        frame: Any,
        source: Column | None = None,
        target: Column | None = None,
        weight: Column | None = None,
        *,
        unweighted: bool = False,
        directed: bool | None = None,
        tolerance: float | None = None,
    ) -> Self:
        """A pandas or Polars table with an edge in each row. Columns are found as in a file.

        Unless `directed` is given, columns such as `oneway` say which rows are one-way; without them, none is.
        The lines of a GeoDataFrame join where they meet, within `tolerance` metres, unless columns name their ends.
        """
        choices = Choices(source, target, weight, unweighted, directed)
        return cls._from_converted(conversions.from_dataframe(frame, choices, tolerance), directed)

    @classmethod
    @abstractmethod
    def from_source(cls, edges: Edges, asked: bool | None, worded: Callable[[str], str]) -> Self: ...

    @classmethod
    def _from_converted(cls, edges: Edges, asked: bool | None = None) -> Self:
        graph = cls.from_source(edges, asked, conversions.with_keywords)
        warn(*graph.origin.warnings)
        return graph
