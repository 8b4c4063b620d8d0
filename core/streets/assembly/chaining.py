"""From segments to sections. A *step* is one direction of a segment: 2 × the segment + the direction."""

from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, Vertices, frozen, offsets_of, run_places
from milepost.core.kernels.jit import lean_kernel
from milepost.core.streets.roads import BARRIER, OPEN, TURNING_PLACE, UNDIRECTED_STOP, WAITING_PLACE, Nodes, Segments
from milepost.core.streets.sections import CLOSED, MOST_TENTHS, Sections

_STOP_LINE = 200  # decimetres: a stop sign this near a junction is taken to face those who approach it
_CURVE_BITS = 16


class Chained(NamedTuple):
    """The sections, and what only a build needs of them."""

    sections: Sections
    kinds: Vertices  # by section
    nodes: Vertices  # by point
    last_waits: Array  # by side: the wait at the junction where it ends
    places: Vertices  # by segment as it was given: its index in the sections


def chain(nodes: Nodes, segments: Segments, pinned: Array, restart: float) -> Chained:
    """Join segments wherever nothing but the way's shape changes. The `pinned` nodes stay junctions.

    A waiting place that is no junction takes `restart` seconds more.
    """
    steps, sizes = _steps_in_order(nodes, segments, pinned)
    offsets, starts = offsets_of(sizes + 1), offsets_of(sizes)
    count, firsts, lasts = int(offsets[-1]), steps[starts[:-1]], steps[starts[1:] - 1]
    begins = np.ones(count, np.bool_)  # whether a segment begins at the point
    begins[offsets[1:] - 1] = False
    origins, step_flags, step_waits = (array.reshape(-1) for array in (segments.ends, segments.flags, segments.waits))
    at = np.empty(count, np.int32)
    at[begins], at[~begins] = origins[steps], origins[lasts ^ 1]

    decimetres, tenths = np.zeros(count, np.int32), np.full((count, 2), CLOSED, np.int32)
    waits = np.zeros((count, 2), np.uint16)
    decimetres[begins] = _whole_tenths(segments.metres[steps >> 1], starts)
    for direction in (0, 1):
        is_open = step_flags[steps ^ direction] & OPEN > 0
        seconds = np.where(is_open, segments.seconds.reshape(-1)[steps ^ direction], np.float32(0))
        tenths[begins, direction] = np.where(is_open, _whole_tenths(seconds, starts), CLOSED)
        waits[begins if direction else np.roll(begins, 1), direction] = step_waits[steps ^ direction]
    waits[nodes.flags[at] & WAITING_PLACE > 0] += np.uint16(round(10 * restart))
    waits[offsets[:-1]] = waits[offsets[1:] - 1] = 0
    _face_stop_signs(np.flatnonzero(nodes.flags[at] & UNDIRECTED_STOP), offsets, decimetres, waits)

    leaving = np.column_stack([firsts, lasts ^ 1]).reshape(-1)
    arriving = np.column_stack([lasts, firsts ^ 1]).reshape(-1)
    arrays: list[Array] = [offsets, nodes.ids[at], nodes.coords[at], waits, decimetres, tenths, step_flags[leaving]]
    sections = Sections(*map(frozen, [*arrays, _rings(origins[leaving])]))
    places = np.empty(len(steps), np.int32)
    places[steps >> 1] = np.arange(count, dtype=np.int32)[begins]
    return Chained(sections, segments.kinds[firsts >> 1], at, step_waits[arriving], places)


def _steps_in_order(nodes: Nodes, segments: Segments, pinned: Array) -> tuple[Vertices, Offsets]:
    """The steps of all sections end to end, and how many each has. Neighbours on the map are close here too."""
    origins = segments.ends.reshape(-1)
    passable = (np.bincount(origins, minlength=len(nodes.ids)) == 2) & (nodes.flags & (BARRIER | TURNING_PLACE) == 0)
    passable[pinned] = False
    count = len(segments.ends)
    steps, starts = np.empty(count, np.int32), np.empty(count + 1, np.int64)
    scratch = np.zeros(len(passable), np.int32), np.zeros(count, np.bool_)
    found = _walk(origins, segments.flags.reshape(-1), segments.kinds, passable, *scratch, steps, starts)
    starts = starts[: found + 1]
    order = np.argsort(
        _along_hilbert_curve(nodes.coords[origins[steps[(starts[:-1] + starts[1:]) // 2]]]), kind="stable"
    )
    sizes = np.diff(starts)[order]
    return steps[run_places(starts[order], sizes)], sizes


@lean_kernel
def _walk(
    origins: Vertices,
    flags: Array,
    kinds: Vertices,
    passable: Array,
    both: Vertices,
    taken: Array,
    steps: Vertices,
    starts: Offsets,
) -> int:
    """`both` becomes the exclusive or of the steps that leave a node, so that either of two gives the other."""
    for step in range(len(origins)):
        both[origins[step]] ^= step
    for step in range(len(origins)):
        node = origins[step]
        if passable[node]:
            other = both[node] ^ step
            passable[node] = flags[step] == flags[other ^ 1] and kinds[step >> 1] == kinds[other >> 1]
    sections = size = 0
    for rings in range(2):  # what is left after the first round has no junction at all
        for first in range(len(origins)):
            if taken[first >> 1] or (passable[origins[first]] and not rings):
                continue
            step, starts[sections] = first, size
            sections += 1
            while not taken[step >> 1]:
                steps[size], taken[step >> 1] = step, True
                size += 1
                if passable[origins[step ^ 1]]:
                    step = both[origins[step ^ 1]] ^ step ^ 1
    starts[sections] = size
    return sections


def _along_hilbert_curve(coords: Array) -> Array:
    spread = coords - coords.min(axis=0).astype(np.float64)
    x, y = (spread * ((2**_CURVE_BITS - 1) / max(spread.max(), 1))).astype(np.uint32).T
    places = np.zeros(len(x), np.uint32)
    for bit in reversed(range(_CURVE_BITS)):
        east, north = x >> bit & 1, y >> bit & 1
        places = places << 2 | (3 * east ^ north)
        mirrored = (east > north) * np.uint32(2**_CURVE_BITS - 1)
        x, y = np.where(north, x, y ^ mirrored), np.where(north, y, x ^ mirrored)
    return places


def _whole_tenths(values: Array, starts: Offsets) -> Vertices:
    """Tenths of each value, rounded so that errors do not add up within a section."""
    whole = np.empty(len(values), np.int32)
    _round_in_runs(values, starts, whole)
    return whole


@lean_kernel
def _round_in_runs(values: Array, starts: Offsets, whole: Vertices) -> None:
    for run in range(len(starts) - 1):
        owed = 0.0
        for i in range(starts[run], starts[run + 1]):
            owed = min(owed + 10 * np.float64(values[i]), MOST_TENTHS)
            whole[i] = max(np.rint(owed), 0)
            owed -= whole[i]


def _face_stop_signs(signs: Array, offsets: Offsets, decimetres: Vertices, waits: Array) -> None:
    """Drop the wait at these points for those who have just left a junction, and are not near the next."""
    if len(signs):
        along, owners = offsets_of(decimetres), np.searchsorted(offsets, signs, "right") - 1
        near_start = along[signs] - along[offsets[owners]] < _STOP_LINE
        near_end = along[offsets[owners + 1]] - along[signs] < _STOP_LINE
        waits[signs[near_start & ~near_end], 0] = waits[signs[near_end & ~near_start], 1] = 0


def _rings(junctions: Vertices) -> Vertices:
    """For each side, the next with the same junction."""
    order = np.argsort(junctions, kind="stable").astype(np.int32)
    firsts = np.flatnonzero(np.diff(junctions[order], prepend=-1))
    following = np.roll(order, -1)
    following[np.append(firsts[1:], len(order)) - 1] = order[firsts]
    beside = np.empty_like(order)
    beside[order] = following
    return beside
