"""From a finished decomposition to the portals of every vertex, on all cores."""

import threading
from itertools import pairwise

import numpy as np

from milepost.core.building.job import Job
from milepost.core.constructions.portals.covers import PortalEntries, cover_paths, new_coverer, new_entries, tolerances
from milepost.core.constructions.portals.decomposition import Decomposition
from milepost.core.graph.adjacency import Adjacency, position_of, renumber, weight_of
from milepost.core.kernels.arrays import Offsets, Vertices, frozen, offsets_of
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import per_thread, run_tasks, spans
from milepost.core.shapes.portal.queries import PortalTable, Separators

_ENTRIES_PER_TASK = 2**19
_USUAL_PORTALS = 8  # room is made for this many on a longer path at first


def entry_bytes(job: Job) -> int:
    """The least that a label's entry takes."""
    return 8 if job.graph.integral else 12


def place_portals(
    job: Job, decomposition: Decomposition, epsilon: float, fixed_bytes: int
) -> tuple[Separators, PortalTable]:
    """The paths and the labels. Stops as soon as they and `fixed_bytes` pass the job's budget."""
    order, count = decomposition.forest.order, job.graph.vertex_count
    adjacency = renumber(job.graph.forward, order)
    separators = Separators(np.empty(count), decomposition.path_ends, np.empty(count, np.int32))
    _survey(adjacency, decomposition.forest.depths, separators)
    separators = Separators._make(frozen(array) for array in separators)
    parts = _cover_all(job, adjacency, separators, order, epsilon, fixed_bytes)
    return separators, _by_vertex(job, parts, fixed_bytes)


@lean_kernel
def _survey(adjacency: Adjacency, depths: Vertices, separators: Separators) -> None:
    """Fill in the positions and the pieces' ends."""
    positions, path_ends, piece_ends = separators
    for node in range(len(depths)):
        positions[node] = 0
        if node and path_ends[node - 1] > node:
            arc = position_of(adjacency.targets, adjacency.offsets[node], adjacency.offsets[node + 1], node - 1)
            position = positions[node - 1] + weight_of(adjacency, arc)
            # Rounded up, or a light edge far along the path could count for nothing.
            short = position - positions[node - 1] < weight_of(adjacency, arc)
            positions[node] = np.nextafter(position, np.inf) if short else position
    for node in range(len(depths) - 1, -1, -1):
        end = path_ends[node]
        while end < len(depths) and depths[end] > depths[node]:
            end = piece_ends[end]
        piece_ends[node] = end


def _cover_all(
    job: Job, adjacency: Adjacency, separators: Separators, order: Vertices, epsilon: float, fixed_bytes: int
) -> list[PortalEntries]:
    """The entries of all labels, in order of path."""
    count, allowed = len(order), tolerances(epsilon, len(order))
    firsts = np.flatnonzero(np.diff(separators.path_ends, prepend=0))
    lengths, sizes = separators.path_ends[firsts] - firsts, separators.piece_ends[firsts] - firsts
    usual = offsets_of(sizes * np.minimum(lengths, _USUAL_PORTALS))
    limits = [*np.flatnonzero(np.diff(usual[:-1] // _ENTRIES_PER_TASK, prepend=-1)).tolist(), len(firsts)]
    starts = np.append(firsts, count)
    coverer = per_thread(lambda: new_coverer(adjacency, int(lengths.max())))
    advance, lock, entries = job.stage("Placing portals", int(usual[-1])), threading.Lock(), 0

    def cover(paths: tuple[int, int]) -> PortalEntries:
        nonlocal entries
        low, high = paths
        task = adjacency, separators, allowed, starts[low], starts[high], coverer()
        found = new_entries(room := 2 * int(usual[high] - usual[low]))
        size = cover_paths(*task, found)
        with lock:
            entries += size
            job.check_fits(fixed_bytes + entries * entry_bytes(job))
        if size > room:
            cover_paths(*task, found := new_entries(size))
        owners, portals, distances = (array[:size] for array in found)
        narrow = job.graph.integral and distances.max() < 2**32
        advance(int(usual[high] - usual[low]))
        return PortalEntries(order[owners], portals.copy(), distances.astype(np.uint32 if narrow else np.float64))

    return run_tasks(cover, pairwise(limits), job.threads)


def _by_vertex(job: Job, parts: list[PortalEntries], fixed_bytes: int) -> PortalTable:
    """The entries regrouped into labels."""
    count, kind = job.graph.vertex_count, np.result_type(*{part.distances.dtype for part in parts})
    offsets = offsets_of(sum((np.bincount(part.owners, minlength=count) for part in parts), np.zeros(count, np.int64)))
    job.check_fits(fixed_bytes + offsets[-1] * (4 + kind.itemsize))
    table = PortalTable(offsets, np.empty(offsets[-1], np.int32), np.empty(offsets[-1], kind))
    ends = offsets[:-1].copy()

    def append(share: slice) -> None:
        for part in parts:
            _append(
                part._replace(distances=part.distances.astype(kind, copy=False)), share.start, share.stop, ends, table
            )

    run_tasks(append, spans(count, max(count // job.threads + 1, 4096)), job.threads)
    return table


@lean_kernel
def _append(part: PortalEntries, low: int, high: int, ends: Offsets, table: PortalTable) -> None:
    """Add to the labels of vertices `low .. high - 1`."""
    for i in range(len(part.owners)):
        owner = np.uint32(part.owners[i])
        if low <= owner < high:
            table.portals[ends[owner]], table.distances[ends[owner]] = part.portals[i], part.distances[i]
            ends[owner] += 1
