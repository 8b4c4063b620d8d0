"""From sampled levels to finished hub labels, sampling again until the labels are within their size bound."""

from collections.abc import Iterable

from milepost.core.arrays import Array
from milepost.core.clusters import assemble, bunch_sizes, grow_clusters
from milepost.core.hierarchy import Hierarchy
from milepost.core.job import Job
from milepost.core.shapes.hub import HubLabels


def first_within(job: Job, hierarchies: Iterable[Hierarchy], mean_size: float, sizes: Array | None = None) -> HubLabels:
    """The labels of the first hierarchy that has at most `mean_size` entries a vertex, and `sizes[v]` for vertex v.

    The bounds must be such that a fresh sample meets them with constant probability.
    """
    count = job.graph.vertex_count
    for hierarchy in hierarchies:
        allowed = (mean_size - hierarchy.top_size) * count
        fewest = hierarchy.predicted_entries[0]
        if fewest > allowed:
            continue
        job.check_fits(hierarchy.nbytes(fewest))
        clusters = grow_clusters(job, hierarchy)
        found = bunch_sizes(clusters, count)
        if found.sum() <= allowed and (sizes is None or (found + hierarchy.top_size <= sizes).all()):
            return assemble(job, hierarchy, clusters, found)
        clusters.clear()
    raise AssertionError("the samples ran out")
