"""From sampled levels to finished hub labels, sampling again until the labels are within their size bound."""

from collections.abc import Iterable

from milepost.core.arrays import Array, Offsets
from milepost.core.clusters import Clusters, assemble, bunch_sizes, grow_clusters
from milepost.core.hierarchy import Hierarchy
from milepost.core.job import Job
from milepost.core.shapes.hub import HubLabels


class NoneWithinError(Exception):
    """No hierarchy of a finite list was within the bounds."""


def first_within(job: Job, hierarchies: Iterable[Hierarchy], mean_size: float, sizes: Array | None = None) -> HubLabels:
    """The labels of the first hierarchy that has at most `mean_size` entries a vertex, and `sizes[v]` for vertex v.

    If the hierarchies have no end, a fresh one must meet the bounds with constant probability.
    """
    return assemble(job, *clusters_within(job, hierarchies, mean_size, sizes))


def clusters_within(
    job: Job, hierarchies: Iterable[Hierarchy], mean_size: float, sizes: Array | None = None
) -> tuple[Hierarchy, list[Clusters], Offsets]:
    """That hierarchy, its clusters, and how many of them each vertex is in."""
    for hierarchy in hierarchies:
        allowed = (mean_size - hierarchy.top_size) * hierarchy.owner_count
        fewest = hierarchy.predicted_entries[0]
        if fewest > allowed:
            continue
        job.check_fits(hierarchy.nbytes(fewest))
        clusters = grow_clusters(job, hierarchy)
        found = bunch_sizes(clusters, job.graph.vertex_count)
        if found.sum() <= allowed and (sizes is None or (found + hierarchy.top_size <= sizes).all()):
            return hierarchy, clusters, found
        clusters.clear()
    raise NoneWithinError
