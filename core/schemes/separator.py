"""Exact labels whose size follows a priority ranking (Elkin, Filtser, Neiman, Theorem 10).

Phase i takes out the ranks up to 2^(2^i), by separators that balance those vertices alone. That takes O(2^i)
separators on any branch, so with separators of size s the vertex of rank j has O(s log j) entries.
"""

import numpy as np

from milepost.core.guarantee import uniform
from milepost.core.job import Built, Job
from milepost.core.separators import build_separator_labels

_LAST_RANKS = tuple(2**2**phase for phase in range(5))  # of each phase but the final one


def build(job: Job) -> Built:
    phases = np.searchsorted(_LAST_RANKS, job.ranking.ranks).astype(np.uint8)
    return Built("separator", build_separator_labels(job, phases), uniform(job.graph.vertex_count, 1), ranked=True)
