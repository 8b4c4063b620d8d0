"""Routing in Ramsey spanning trees, with no header (Abraham, Chechik, Elkin, Filtser, Neiman, Theorem 1.4).

A packet stays in its destination's home tree, so a route has the scheme's stretch. A table has a row of fewer than
b children for each of at most k·n^(1/k) trees, and an address names at most log_b n vertices.
"""

import numpy as np

from milepost.core.arrays import frozen, index_type
from milepost.core.job import Built, Job
from milepost.core.routing.cover import Links
from milepost.core.routing.numbering import check_room, hops_to, number_cover
from milepost.core.routing.tables import Routing
from milepost.core.shapes.trees import Trees


def build(job: Job, built: Built) -> Routing:
    graph, trees, count = job.graph, built.shape, job.graph.vertex_count
    assert isinstance(trees, Trees)
    hop_type = index_type(int(np.diff(graph.forward.offsets).max()))
    check_room(job, built, count * trees.tree_count, hop_type.itemsize, vertex_bytes=16)
    hops = np.empty((count, trees.tree_count), hop_type)
    for tree in range(trees.tree_count):
        hops[:, tree] = hops_to(graph.forward, trees.parents_in(tree))
    no_roots, alike = np.empty(0, np.int32), np.ones(count, np.int64)
    cover = number_cover(job, Links.of_forests(hops), trees.parents_in, no_roots, alike, job.branching)
    homes = frozen(trees.home_trees()[:, None])
    return Routing("stateless", graph, cover, homes, graph.components, built.guarantee, job.branching)
