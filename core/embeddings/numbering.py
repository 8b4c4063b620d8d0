"""An embedding's rows keep the graph's own order, and its searches run on a numbering that suits the cache."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milepost.core.adjacency import Adjacency
from milepost.core.arrays import Vertices, frozen
from milepost.core.graph import Graph
from milepost.core.locality import localized
from milepost.core.names import IntegerNames


class Local(NamedTuple):
    """The graph's vertex v is `places[v]` in `adjacency`, whose vertex i is the graph's `vertices[i]`."""

    adjacency: Adjacency
    places: Vertices
    vertices: Vertices


def local_numbering(graph: Graph) -> Local:
    indices = np.arange(graph.vertex_count)
    local = localized(replace(graph, names=IntegerNames(indices), coords=None))
    places = local.names.find(indices)
    vertices = np.empty_like(places)
    vertices[places] = indices
    return Local(local.forward, frozen(places), frozen(vertices))
