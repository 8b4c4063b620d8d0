"""What a map says to one traveller: nodes, the segments between them, and the turns that are restricted."""

from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Vertices

# Flags of one direction of a segment, and of a side.
OPEN = 1
RESERVED = 2  # for those who start or end there
FERRY = 4
PUSHED = 8
ROUNDABOUT = 16
NO_STOPPING = 32  # no point snaps to it
U_TURN_LANE = 64

# Flags of a node.
BARRIER = 1
TURNING_PLACE = 2
UNDIRECTED_STOP = 4  # a stop sign that does not say whom it faces
WAITING_PLACE = 8

DEGREE = 10**7  # coordinates are whole numbers of this many to the degree, as in OpenStreetMap


class Nodes(NamedTuple):
    ids: Array
    coords: Array
    flags: Array


class Segments(NamedTuple):
    """Arrays with two columns have one for each direction, and direction d starts at `ends[:, d]`."""

    ends: Vertices
    metres: Array
    seconds: Array
    waits: Array  # tenths of a second, at the node where the direction arrives
    flags: Array
    kinds: Vertices  # a section does not go on where this changes


class Restriction(NamedTuple):
    """Paths of nodes, all of which start with one segment. They are forbidden or, with `only`, the only ways on."""

    only: bool
    paths: list[list[int]]


class Roads(NamedTuple):
    """`names` has the street's name for each kind of segment. `relations` lists what each relation restricts."""

    nodes: Nodes
    segments: Segments
    names: list[str]
    relations: list[list[Restriction]]
    way_ids: Array
    way_sizes: Array  # the segments come way by way, so many of each


def without_overlaps(segments: Segments, node_count: int) -> tuple[Segments, Array | slice]:
    """One segment for each pair of nodes, and which of them each of the given ones has become.

    Where ways overlap, each direction is that of the way that serves it best.
    """
    ends = segments.ends
    keys = ends.min(axis=1).astype(np.int64) * node_count + ends.max(axis=1)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    repeats = keys[1:] == keys[:-1]
    if not repeats.any():
        return segments, slice(None)
    shared = np.append(repeats, False) | np.append(False, repeats)
    rows, keys = order[shared], keys[shared]
    firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    kept = rows[firsts]
    leaders = np.repeat(kept, np.diff(firsts, append=len(rows)))
    turned = (ends[rows, 0] != ends[leaders, 0]).astype(np.intp)
    chosen = []
    for direction in (0, 1):
        flags, seconds = segments.flags[rows, turned ^ direction], segments.seconds[rows, turned ^ direction]
        best = np.lexsort((seconds, flags & RESERVED, ~flags & OPEN, keys))[firsts]
        chosen.append((rows[best], turned[best] ^ direction))
    remaining = np.ones(len(ends), np.bool_)
    remaining[rows] = False
    remaining[kept] = True
    merged, numbers = Segments(*(array[remaining] for array in segments)), np.cumsum(remaining, dtype=np.int32) - 1
    numbers[rows], places = numbers[leaders], numbers[kept]
    for direction, steps in enumerate(chosen):
        for name in ("seconds", "waits", "flags"):
            getattr(merged, name)[places, direction] = getattr(segments, name)[steps]
    merged.kinds[places] = segments.kinds[chosen[0][0]]
    return merged, numbers


def drives_on_left(nodes: Nodes, segments: Segments) -> bool:
    """Whether most of the map's roundabouts run clockwise."""
    rows, directions = np.nonzero(segments.flags & (ROUNDABOUT | OPEN | PUSHED) == ROUNDABOUT | OPEN)
    starts, ends = segments.ends[rows, directions], segments.ends[rows, 1 - directions]
    _, before, after = np.intersect1d(ends, starts, return_indices=True)
    steps = (nodes.coords[ends] - nodes.coords[starts].astype(np.float64)).T
    bends = steps[0, before] * steps[1, after] - steps[1, before] * steps[0, after]
    return bool(np.sign(bends).sum() < 0)
