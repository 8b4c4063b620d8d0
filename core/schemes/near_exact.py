"""Labels of stretch 1 + ε whose size follows a priority ranking (Elkin, Filtser, Neiman, Theorem 11).

Shortest paths are taken out of the graph until nothing is left, and a vertex keeps O(1/ε) portals on each path that
was taken from a piece that held it. Phase i separates the ranks up to 2^(2^i) alone. In a planar graph the paths are
fundamental cycles, which split every piece evenly, so rank j has at most 8 log₂(j + 1)·(10/ε + 6) + 64 entries.
`portals/decomposition.py` and `portals/covers.py` prove the two factors. The stretch holds on every graph.
"""

from milepost.core.building.job import Built, Job
from milepost.core.constructions.portals.decomposition import Decomposition
from milepost.core.constructions.portals.labeling import entry_bytes, place_portals
from milepost.core.constructions.portals.landmarks import outlying_landmarks
from milepost.core.constructions.separators.dissection import phases_by_rank
from milepost.core.errors import TooLargeError
from milepost.core.guarantee import uniform
from milepost.core.shapes.portal import PortalLabels

DEFAULT_EPSILON = 0.1

_BYTES_PER_VERTEX = 24  # its offset, its position, and the ends of its path and piece


def build(job: Job) -> Built:
    count, epsilon = job.graph.vertex_count, job.epsilon or DEFAULT_EPSILON
    landmarks = outlying_landmarks(job.graph)
    fixed_bytes = _BYTES_PER_VERTEX * count + landmarks.rows.nbytes
    job.check_fits(fixed_bytes + count * entry_bytes(job))
    decomposition = separate(job, fixed_bytes)
    separators, table = place_portals(job, decomposition, epsilon, fixed_bytes)
    labels = PortalLabels(job.graph, separators, table, landmarks)
    return Built("near-exact", labels, uniform(count, 1 + epsilon), {"epsilon": epsilon}, ranked=True)


def separate(job: Job, fixed_bytes: int) -> Decomposition:
    """The paths, phase by phase. Each costs every vertex of its piece an entry or more, whatever ε is."""
    decomposition = Decomposition(job.graph, phases_by_rank(job.ranking.ranks))
    most_entries = (job.budget - fixed_bytes) / entry_bytes(job)
    advance = job.stage("Separating along shortest paths", decomposition.work_left())
    if not decomposition.complete(most_entries, job.threads, advance):
        raise TooLargeError(
            "separating the graph takes too many shortest paths, whatever --epsilon is. Scheme near-exact suits roads, "
            "grids and other nearly planar graphs, and --scheme prioritized suits any",
            max(job.overhead + fixed_bytes + decomposition.entries * entry_bytes(job), job.max_size + 1),
        )
    return decomposition
