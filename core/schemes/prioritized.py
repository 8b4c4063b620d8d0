"""Thorup-Zwick labels whose stretch follows a priority ranking (Elkin, Filtser, Neiman, Theorems 6 and 7).

A pair that holds the vertex of rank j has stretch 2⌈k log j / log n⌉ - 1, and 1 if j is 1 or at most N, the job's
`exact_top`. Labels have at most 2k·n^(1/k) + N entries on average, and that of rank j at most
8·n^(1/k)·(1 + 2 log₂(j + 1)) + N. With k = log₂ n this is the paper's Corollary 3.
"""

from collections.abc import Iterator

import numpy as np

from milepost.core.bunches import first_within
from milepost.core.guarantee import Guarantee, by_rank
from milepost.core.hierarchy import Ground, Hierarchy
from milepost.core.job import Built, Job


def build(job: Job, ground: Ground | None = None) -> Built:
    count, k = job.graph.vertex_count, job.k
    exact_top = min(job.exact_top, count)
    root = count ** (1 / k)
    by_vertex = 8 * root * (1 + 2 * np.log2(job.ranking.ranks + 1)) + exact_top
    labels = first_within(job, sample_levels(job, ground or Ground(job.graph)), 2 * k * root + exact_top, by_vertex)
    options = {"k": k, "exact_top": exact_top, "seed": job.seed}
    return Built("prioritized", labels, guarantee(count, k, exact_top), options, ranked=True)


def sample_levels(job: Job, ground: Ground) -> Iterator[Hierarchy]:
    """Fresh hierarchies without end. A_i takes the n^(1 - i/k) best ranks, and a sample of A_(i-1)."""
    count, k, order = job.graph.vertex_count, job.k, job.ranking.order
    rng = np.random.default_rng(job.seed)
    while True:
        levels = np.zeros(count, np.uint8)
        for level in range(1, k):
            levels[(levels == level - 1) & (rng.random(count) < count ** (-1 / k) / 2)] = level
            levels[order[: last_rank(count, k - level, k)]] = level
        levels[order[: job.exact_top]] = k - 1  # after sampling, where they can only shrink the other bunches
        yield Hierarchy(ground, levels, k, job.threads)


def guarantee(count: int, k: int, exact_top: int) -> Guarantee:
    return by_rank([(exact_top, 1), *((last_rank(count, m, k), 2 * m - 1) for m in range(1, k + 1))])


def last_rank(count: int, m: int, k: int) -> int:
    """The largest j with j^k ≤ n^m, settled in integers because a float misplaces a rank on the boundary."""
    rank = int(count ** (m / k)) + 1
    while rank**k > count**m:
        rank -= 1
    return rank
