"""Exact routing in a graph that is a forest (Elkin, Filtser, Neiman, Theorem 12).

A table is one row. The address of rank j has at most log j + 2 log log j + 4 words, its name and tree included.
"""

import numpy as np

from milepost.core.arrays import frozen, index_type
from milepost.core.guarantee import uniform
from milepost.core.job import Built, Job
from milepost.core.routing.cover import Links
from milepost.core.routing.numbering import check_room, hops_to, number_cover, weights_by_rank
from milepost.core.routing.tables import Routing
from milepost.core.search import arc_tails, new_search, search_from


def build(job: Job, built: Built) -> Routing:
    graph, order, count = job.graph, job.ranking.order, job.graph.vertex_count
    hop_type = index_type(int(np.diff(graph.forward.offsets).max()))
    check_room(job, built, count, hop_type.itemsize, vertex_bytes=16)
    roots = order[np.unique(graph.components[order], return_index=True)[1]]  # the best rank of each component
    search = new_search(graph.forward)
    search_from(graph.forward, arc_tails(graph.forward), search, roots)
    parents = search.via
    parents[roots] = -1
    links = Links.of_forests(hops_to(graph.forward, parents).astype(hop_type)[:, None])
    cover = number_cover(job, links, lambda _: parents, roots[:0], weights_by_rank(job.ranking.ranks))
    return Routing("tree", graph, cover, frozen(np.zeros((count, 1), np.int32)), graph.components, uniform(count, 1))
