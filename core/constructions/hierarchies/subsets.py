"""What an oracle for a subset needs: labels for its members alone, and every vertex's nearest member."""

import itertools

import numpy as np

from milepost.core.building.job import Job
from milepost.core.constructions.hierarchies.assembly import assemble
from milepost.core.constructions.hierarchies.bunches import bunches_within
from milepost.core.constructions.hierarchies.hierarchy import Hierarchy
from milepost.core.constructions.hierarchies.levels import draw_levels, size_limits
from milepost.core.graph import Graph
from milepost.core.kernels.arrays import Floats, Vertices
from milepost.core.kernels.jit import lean_kernel
from milepost.core.search.dijkstra import arc_tails, new_search, search_from
from milepost.core.search.search_graph import SearchGraph
from milepost.core.shapes.hub import HubLabels


def member_labels(job: Job, ranked: Vertices, k: int) -> HubLabels:
    """Thorup-Zwick labels of stretch 2k - 1 for the first m vertices alone, which `ranked` lists, the best first.

    Distances are those of the whole graph. Only if that has m vertices can the labels be asked for a path.
    """
    count, members = job.graph.vertex_count, len(ranked)
    search_graph, rng, owners = SearchGraph(job.graph), np.random.default_rng(job.seed), np.arange(count) < members
    drawn = (draw_levels(count, ranked, k, rng) for _ in itertools.count())
    samples = (Hierarchy(search_graph, levels, k, job.threads, owners) for levels in drawn)
    return assemble(job, bunches_within(job, samples, size_limits(members, k, ranked[:0])[0]))


def nearest_members(graph: Graph, members: Vertices) -> tuple[Vertices, Floats]:
    """For each vertex, the place in `members` of its nearest, and the distance to it: 0 and `inf` if there is none."""
    search, nearest = new_search(graph.forward), np.full(graph.vertex_count, -1, np.int32)
    nearest[members] = np.arange(len(members))
    _inherit(search_from(graph.forward, arc_tails(graph.forward), search, members), search.via, nearest)
    return np.maximum(nearest, 0), search.distances


@lean_kernel
def _inherit(reached: Vertices, parents: Vertices, nearest: Vertices) -> None:
    for vertex in reached:
        if nearest[vertex] < 0:
            nearest[vertex] = nearest[parents[vertex]]
