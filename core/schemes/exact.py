"""Exact labels: separator labels where the graph has small separators, else pruned hub labels."""

from dataclasses import replace

from milepost.core.errors import InputError
from milepost.core.job import Built, Job
from milepost.core.schemes import prioritized


def build(job: Job) -> Built:
    if job.graph.directed:
        raise InputError("The graph is directed. Pass --undirected to ignore direction.")
    return replace(prioritized.build(replace(job, k=1)), scheme="exact")
