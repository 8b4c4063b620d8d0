"""Growing Thorup-Zwick clusters on all cores, and regrouping them by vertex into hub labels.

The cluster of a hub of level i is the vertices strictly closer to it than to any vertex of a higher level. A search
from the hub that enters no other vertex finds all of it, since a shortest path to a member runs through members.
That holds under rounding too, because adding a weight keeps the order of two floats.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from milepost.core.adjacency import Adjacency
from milepost.core.arrays import Array, Floats, Offsets, Vertices, far, offsets_of
from milepost.core.hierarchy import Ground, Hierarchy
from milepost.core.jit import lean_kernel
from milepost.core.job import Job
from milepost.core.parallel import per_thread, run_tasks, spans
from milepost.core.search import Search, new_search, search_from, spread_from
from milepost.core.shapes.hub import HubLabels
from milepost.core.shapes.hub_table import HubTable

_TOP_BLOCK = 8  # columns that are written together, so that a row's cache line is not fetched for each
_TASKS_PER_LEVEL = 64


class Clusters(NamedTuple):
    """The clusters of consecutive hubs, end to end: that of hub `first + i` ends at `ends[i]`."""

    first: int
    ends: Offsets
    members: Vertices
    distances: Array
    hops: Array


def grow_clusters(job: Job, hierarchy: Hierarchy) -> list[Clusters]:
    """The clusters of all hubs below the top level, in order of hub. Stops as soon as they pass the job's budget."""
    ground, order, owners = hierarchy.ground, hierarchy.order, hierarchy.owners
    count = len(order)
    advance = job.stage("Growing clusters", _TASKS_PER_LEVEL * (hierarchy.k - 1))
    lock, entries = threading.Lock(), 0
    room = count + min(count * 8, 2**18)
    buffers = per_thread(lambda: (np.empty(room, np.int32), np.empty(room), np.empty(room, np.int32)))

    def grow(searches: Callable[[], Search], radii: Floats, span: slice) -> list[Clusters]:
        nonlocal entries
        grown, first = [], span.start
        while first < span.stop:
            members, distances, hops = buffers()
            ends = np.empty(span.stop - first, np.int64)
            done = _grow(
                ground.adjacency, ground.hops, searches(), radii, owners, order[first:], ends, members, distances, hops
            )
            size = ends[done - 1]
            with lock:
                entries += size
                job.check_fits(hierarchy.nbytes(entries))
            narrow = distances[:size].astype(ground.distance_type), hops[:size].astype(ground.hop_type)
            grown.append(Clusters(first, ends[:done].copy(), members[:size].copy(), *narrow))
            first += done
        advance(1)
        return grown

    clusters: list[Clusters] = []
    for level in reversed(range(hierarchy.k - 1)):
        radii, hubs = hierarchy.radii[level], hierarchy.hubs_of(level)
        searches = per_thread(lambda: new_search(ground.adjacency)._replace(distances=radii.copy()))  # noqa: B023
        tasks = spans(len(hubs), max(len(hubs) // _TASKS_PER_LEVEL + 1, 2**17 // count), hubs.start)
        for grown in run_tasks(lambda span: grow(searches, radii, span), tasks, job.threads):  # noqa: B023
            clusters += grown
        advance(_TASKS_PER_LEVEL - len(tasks))
    return clusters


@lean_kernel
def _grow(
    adjacency: Adjacency,
    marks: Vertices,
    search: Search,
    radii: Floats,
    owners: Array,
    hubs: Vertices,
    ends: Offsets,
    members: Vertices,
    distances: Floats,
    hops: Vertices,
) -> int:
    """Grow clusters while the buffers have room for a whole one. Return how many were grown."""
    size = 0
    for i in range(len(ends)):
        if size + len(radii) > len(members):
            return i
        if radii[hubs[i]] > 0:  # at distance 0 from a higher level, a hub is not even in its own cluster
            for j in range(spread_from(adjacency, marks, search, hubs[i], np.inf)):
                vertex = search.reached[j]
                members[size], distances[size], hops[size] = vertex, search.distances[vertex], search.via[vertex]
                search.distances[vertex] = radii[vertex]
                size += owners[vertex]
        ends[i] = size
    return len(ends)


def bunch_sizes(clusters: list[Clusters], count: int) -> Offsets:
    """How many of the clusters each vertex is in."""
    sizes = np.zeros(count, np.int64)
    for part in clusters:
        _tally(part.members, sizes)
    return sizes


@lean_kernel
def _tally(members: Vertices, sizes: Offsets) -> None:
    for vertex in members:
        sizes[np.uint32(vertex)] += 1


def assemble(job: Job, hierarchy: Hierarchy, clusters: list[Clusters], sizes: Offsets) -> HubLabels:
    """The labels: these clusters regrouped by vertex, the top level's rows, and the pivots. Empties `clusters`.

    They end at the last owner.
    """
    ground, count = hierarchy.ground, len(sizes) - int(hierarchy.owners[::-1].argmax())
    table = regroup(job, ground, clusters, sizes[:count], hierarchy.top_size)
    _fill_top(job, hierarchy, table)
    pivots = np.empty((count, hierarchy.k), np.int32)
    ends = np.array([hierarchy.hubs_of(level).stop for level in range(hierarchy.k)])
    missing = float(far(ground.distance_type))
    shares = _shares(job, count)
    run_tasks(lambda share: _find_pivots(table, ends, missing, share.start, share.stop, pivots), shares, job.threads)
    return HubLabels(job.graph, hierarchy.order[:count], table, table, pivots, ground.margin)


def regroup(job: Job, ground: Ground, clusters: list[Clusters], sizes: Offsets, columns: int) -> HubTable:
    """A table whose entries are these clusters, and whose top columns are yet to be filled. Empties `clusters`."""
    count, offsets = len(sizes), offsets_of(sizes)
    table = HubTable(
        np.empty((count, columns), ground.distance_type),
        np.empty((count, columns), ground.hop_type),
        offsets,
        np.empty(offsets[-1], np.int32),
        np.empty(offsets[-1], ground.distance_type),
        np.empty(offsets[-1], ground.hop_type),
        np.zeros(count, ground.distance_type),
        np.empty((count, 0), np.uint64),
    )
    ends = offsets[:-1].copy()

    def fill(share: slice) -> None:
        for part in clusters:
            _regroup(part, share.start, share.stop, ends, table)

    run_tasks(fill, _shares(job, count), job.threads)
    clusters.clear()
    return table


def _shares(job: Job, count: int) -> list[slice]:
    """One run of vertices for each thread."""
    return spans(count, max(count // job.threads + 1, 4096))


@lean_kernel
def _regroup(part: Clusters, low: int, high: int, ends: Offsets, table: HubTable) -> None:
    """Append to the labels of vertices `low .. high - 1`. Hubs come in order, so each label ends up sorted."""
    start = 0
    for i in range(len(part.ends)):
        for j in range(np.uint64(start), np.uint64(part.ends[i])):
            vertex = np.uint32(part.members[j])
            if low <= vertex < high:
                entry = np.uint64(ends[vertex])
                table.hubs[entry], table.hops[entry] = part.first + i, part.hops[j]
                table.distances[entry] = part.distances[j]
                table.reach[vertex] = max(table.reach[vertex], part.distances[j])
                ends[vertex] += 1
        start = part.ends[i]


def _fill_top(job: Job, hierarchy: Hierarchy, table: HubTable) -> None:
    ground, (count, columns) = hierarchy.ground, table.top.shape
    advance = job.stage("Searching from the top hubs", columns)
    searches = per_thread(lambda: new_search(ground.adjacency))

    def fill(span: slice) -> None:
        search, hubs = searches(), hierarchy.order[span]
        distances, hops = np.empty((len(hubs), count), table.top.dtype), np.empty((len(hubs), count), ground.hop_type)
        for i in range(len(hubs)):
            search.via[:] = 0  # what an earlier search left at an unreachable vertex would depend on the thread
            search_from(ground.adjacency, ground.hops, search, hubs[i : i + 1])
            np.minimum(search.distances[:count], far(distances.dtype), out=distances[i], casting="unsafe")
            hops[i] = search.via[:count]
        table.top[:, span], table.top_hops[:, span] = distances.T, hops.T
        advance(len(hubs))

    run_tasks(fill, spans(columns, min(_TOP_BLOCK, columns // job.threads + 1)), job.threads if count > 1000 else 1)


@lean_kernel
def _find_pivots(table: HubTable, level_ends: Offsets, missing: float, low: int, high: int, pivots: Array) -> None:
    """Fill in the pivots. Of hubs equally far the first is taken, which has the highest level.

    That is the tie rule which keeps every pivot inside its own bunch.
    """
    for vertex in range(low, high):
        nearest, pivot = missing, -1
        for column in range(table.top.shape[1]):
            if table.top[vertex, column] < nearest:
                nearest, pivot = table.top[vertex, column], column
        entry = table.offsets[vertex]
        for level in range(len(level_ends) - 1, -1, -1):
            while entry < table.offsets[vertex + 1] and table.hubs[entry] < level_ends[level]:
                if table.distances[entry] < nearest:
                    nearest, pivot = table.distances[entry], table.hubs[entry]
                entry += 1
            pivots[vertex, level] = pivot
