"""Many pairs from hub labels, in two passes: the dense rows of all pairs, then the entries of those that need them.

Each pass is a small loop that fetches well ahead. One loop for both would keep too many arrays for the registers.
"""

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import prefetch
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.shapes.hub.queries import via_top, widened
from milepost.core.shapes.hub.regions import WORDS, share_region
from milepost.core.shapes.hub.sums import fetch_entries, fetch_row, via_entries, via_rows
from milepost.core.shapes.hub.table import HubTable

_AHEAD = 8
_CACHED = 2**18  # so few distances, or bytes of masks, stay near the processor by themselves


def best_distances(
    out: HubTable,
    into: HubTable,
    margin: float,
    regions: tuple[Array, Array] | None,
    sources: Vertices,
    targets: Vertices,
    answers: Floats,
) -> None:
    """`regions` are those of `out` and of `into`, if they have been worked out."""
    unsure = np.arange(len(answers))
    if margin < np.inf:
        unsure = unsure[: _rows_and_doubts(out, into, margin, sources, targets, unsure, answers)]
    else:
        _all_rows(out, into, sources, targets, answers)
        if regions:
            unsure = unsure[: _in_one_region(*regions, sources, targets, unsure)]
    _entries(out, into, sources, targets, unsure, answers)


@inline
def _pair(sources: Vertices, targets: Vertices, place: Integer) -> tuple[Integer, Integer]:
    """The pair at this place, or the last. The types tell the compiler that no index is negative."""
    place = np.uint64(min(place, len(sources) - 1))
    return np.int64(np.uint32(sources[place])), np.int64(np.uint32(targets[place]))


@lean_kernel
def _all_rows(out: HubTable, into: HubTable, sources: Vertices, targets: Vertices, answers: Floats) -> None:
    fetches = out.top.size + 8 * out.masks.size > _CACHED
    for i in range(len(answers)):
        if fetches:
            source, target = _pair(sources, targets, i + _AHEAD)
            fetch_row(out.top, source)
            fetch_row(into.top, target)
            fetch_row(out.masks, source)
            fetch_row(out.masks, target)
        source, target = _pair(sources, targets, i)
        answers[i] = 0.0 if source == target else widened(via_rows(out, into, source, target)[0], out)


@lean_kernel
def _rows_and_doubts(
    out: HubTable, into: HubTable, margin: float, sources: Vertices, targets: Vertices, unsure: Offsets, answers: Floats
) -> int:
    """`_all_rows`, which also lists the places of the pairs that may share an entry, and returns how many."""
    count = 0
    for i in range(len(answers)):
        for vertex in _pair(sources, targets, i + _AHEAD):  # a finite margin means that `into` is `out`
            fetch_row(out.top, vertex)
            prefetch(out.reach, vertex)
        source, target = _pair(sources, targets, i)
        answers[i], waits = via_top(out, into, margin, source, target)
        unsure[np.uint64(count)], count = i, count + waits
    return count


@lean_kernel
def _in_one_region(out: Array, into: Array, sources: Vertices, targets: Vertices, unsure: Offsets) -> int:
    """List the places of the pairs whose entries share a region, and return how many."""
    count = 0
    for i in range(len(sources)):
        source, target = _pair(sources, targets, i + 2 * _AHEAD)
        prefetch(out, source * WORDS)
        prefetch(into, target * WORDS)
        source, target = _pair(sources, targets, i)
        unsure[np.uint64(count)], count = i, count + share_region(out, into, source, target)
    return count


@lean_kernel
def _entries(
    out: HubTable, into: HubTable, sources: Vertices, targets: Vertices, places: Offsets, answers: Floats
) -> None:
    """Lower the answers at these places to the ways through shared entries."""
    last = len(places) - 1
    for i in range(len(places)):
        source, target = _pair(sources, targets, places[np.uint64(min(i + 2 * _AHEAD, last))])
        prefetch(out.offsets, source)
        prefetch(into.offsets, target)
        source, target = _pair(sources, targets, places[np.uint64(min(i + _AHEAD, last))])
        fetch_entries(out, source)
        fetch_entries(into, target)
        place = np.uint64(places[i])
        source, target = _pair(sources, targets, places[i])
        answers[place] = min(answers[place], widened(via_entries(out, into, source, target), out))
