"""Labels whose size follows the rank and not n (Elkin, Filtser, Neiman, Theorem 8).

Every pair has stretch 2k - 1, and the label of rank j has at most 64·j^(1/k)·(1 + 2 log₂(j + 1)) entries.

The ranks are cut into bands. Each band is the hubs of one source-restricted hierarchy, whose entries only the vertices
of that band and of later ones keep: a pair is served by the band of its better rank. The paper's bands grow by 2^k;
these grow by 4^k, which keeps the bound and takes a third off the long labels that make up the file.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from milepost.core.bunches import clusters_within
from milepost.core.clusters import Clusters, regroup
from milepost.core.guarantee import uniform
from milepost.core.hierarchy import Ground, Hierarchy
from milepost.core.job import Built, Job
from milepost.core.levels import draw_levels, size_limits
from milepost.core.shapes.hub import HubLabels


def build(job: Job) -> Built:
    count, ground = job.graph.vertex_count, Ground(job.graph)
    order, sizes = np.empty(count, np.int32), np.zeros(count, np.int64)
    clusters: list[Clusters] = []
    for start, end in pairwise(band_ends(count, job.k)):
        limits = size_limits(end - start, job.k, job.ranking.ranks)
        hierarchy, grown, found = clusters_within(job, sample_levels(job, ground, start, end), *limits)
        order[start:end] = hierarchy.order[: end - start]
        clusters += [part._replace(first=start + part.first) for part in grown]
        sizes += found
        job.check_fits(sizes.sum() * (4 + ground.distance_type.itemsize))
    del grown
    table = regroup(job, ground, clusters, sizes, 0)
    table = table._replace(hops=table.hops[:0].copy())  # a path may cross a better rank, which lacks the hub
    labels = HubLabels(job.graph, order, table, table, np.empty((count, 0), np.int32), ground.margin)
    return Built("short-labels", labels, uniform(count, 2 * job.k - 1), {"k": job.k, "seed": job.seed}, ranked=True)


def band_ends(count: int, k: int) -> list[int]:
    """0, and the last rank of each band. The first band ends between 2^k and 8^k, unless it is the only one."""
    ends = [count]
    while (smaller := -(-ends[-1] // 4**k)) >= 2**k:
        ends.append(smaller)
    return [0, *reversed(ends)]


def sample_levels(job: Job, ground: Ground, start: int, end: int) -> Iterator[Hierarchy]:
    """Fresh hierarchies on one band, without end. No hub belongs to every label, so an empty level is put on top."""
    rng, owners = np.random.default_rng([job.seed, start]), job.ranking.ranks > start
    while True:
        levels = draw_levels(len(owners), job.ranking.order[start:end], job.k, rng)
        yield Hierarchy(ground, levels, job.k + 1, job.threads, owners)
