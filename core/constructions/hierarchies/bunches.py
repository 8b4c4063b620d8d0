"""From sampled levels to finished hub labels, sampling again until the labels are within their size bound."""

from collections.abc import Iterable

from milepost.core.building.array_store import ArrayStore
from milepost.core.building.job import HEADER_BYTES, Job, StoppedEarlyError
from milepost.core.constructions.hierarchies.assembly import assemble
from milepost.core.constructions.hierarchies.clusters import Bunches, grow_clusters
from milepost.core.constructions.hierarchies.hierarchy import Hierarchy
from milepost.core.kernels.arrays import Array
from milepost.core.shapes.hub import HubLabels

_HEADROOM = 1.1  # over a high estimate of the entries, which comes from a sample


class NoneWithinError(Exception):
    """No hierarchy of a finite list was within the bounds."""


def first_within(job: Job, hierarchies: Iterable[Hierarchy], mean_size: float, sizes: Array | None = None) -> HubLabels:
    """The labels of the first hierarchy that has at most `mean_size` entries a vertex, and `sizes[v]` for vertex v.

    If the hierarchies have no end, a fresh one must meet the bounds with constant probability.
    The labels are the whole shape, so a refusal predicts the size of the file.
    """
    latest: list[Hierarchy] = []

    def remembered(hierarchy: Hierarchy) -> Hierarchy:
        latest[:] = [hierarchy]
        return hierarchy

    try:
        return assemble(job, bunches_within(job, map(remembered, hierarchies), mean_size, sizes))
    except StoppedEarlyError as error:
        labels, ranks = latest[0].nbytes(_HEADROOM * latest[0].predicted_entries[1]), 4 * job.graph.vertex_count
        error.ample = max(int(labels) + job.overhead, int(_HEADROOM * error.needed)) + ranks + HEADER_BYTES
        raise


def bunches_within(
    job: Job,
    hierarchies: Iterable[Hierarchy],
    mean_size: float,
    sizes: Array | None = None,
    store: ArrayStore | None = None,
) -> Bunches:
    """The bunches of that hierarchy, in `store` or else in the one that suits their predicted size."""
    for hierarchy in hierarchies:
        allowed = (mean_size - hierarchy.top_size) * hierarchy.owner_count
        fewest, most = hierarchy.predicted_entries
        if fewest > allowed:
            continue
        job.check_fits(hierarchy.nbytes(fewest), on_disk=True)
        chosen = store or job.store_for(hierarchy.nbytes(min(most, allowed)))
        job.check_fits(hierarchy.nbytes(fewest), chosen.on_disk)
        bunches = grow_clusters(job, hierarchy, chosen)
        if bunches.sizes.sum() <= allowed and (sizes is None or (bunches.sizes + hierarchy.top_size <= sizes).all()):
            return bunches
        bunches.batches.clear()
    raise NoneWithinError
