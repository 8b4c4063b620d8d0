"""Edges as a file or another library's object gives them, and the rules that all such sources share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from milepost.core.graph.coordinates import CoordsKind
from milepost.core.graph.edges.directions import Directions
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names


@dataclass
class Edges:
    """`directed` is what the source declares, if it does. `weight` tells the user where the weights came from.

    In a directed source, the edges at which `both_ways` is true are undirected all the same. `directions` is what the
    columns of a table say. `doubts` are worded for a file, with flags. Edges that are `drawn` are lines on a map, of
    which two may join the same vertices from either end.
    """

    format: str
    names: Names
    sources: Vertices
    targets: Vertices
    weights: Floats | None
    directed: bool | None
    weight: str | None = None
    both_ways: Array | None = None
    coords: Floats | None = None
    coords_kind: CoordsKind = "plane"
    crs: str | None = None
    said_to_be_directed: bool = False
    drawn: bool = False
    directions: Directions | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str | None] = field(default_factory=list)

    def override_direction(self, edges: ArrayLike, directed: ArrayLike) -> None:
        """Give these edges a direction of their own, in place of the graph's."""
        self.both_ways = np.full(len(self.sources), not self.directed)
        self.both_ways[np.asarray(edges)] = np.logical_not(directed)
        self.directed = not self.both_ways.all()

    def arcs(self, directed: bool) -> tuple[Vertices, Vertices, Floats | None]:
        """The sources, targets and weights for a directed graph, or for an undirected one."""
        sources, targets, weights = self.sources, self.targets, self.weights
        if self.directions and directed:
            return self.directions.arcs(sources, targets, weights)
        if self.directions and self.directions.costs and weights is not None:
            kept = self.directions.along | self.directions.against  # a row that is closed both ways has no weight
            return sources[kept], targets[kept], weights[kept]
        if directed and self.both_ways is not None and self.both_ways.any():
            back = self.both_ways & (sources != targets)
            weights = None if weights is None else np.concatenate([weights, weights[back]])
            return np.concatenate([sources, targets[back]]), np.concatenate([targets, sources[back]]), weights
        return sources, targets, weights


def doubt_about_times(unlabelled: Iterable[float] | None) -> str | None:
    """For a third column without a label: seconds from 1970 to 1990 .. 2040, as in SNAP's temporal networks."""
    values = np.asarray(() if unlabelled is None else unlabelled)
    if len(values) > 10 and 6.3e8 < values.min() <= values.max() < 2.2e9:
        return "the weights in column 3 look like Unix times. If they are, pass --unweighted."
    return None
