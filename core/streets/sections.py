"""Sections: the points of each street from junction to junction, and what it costs to go along them.

A place on a street is a *station*: the index of a point, plus the share of the way to the next one.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import (
    Array,
    Floats,
    Offsets,
    Vertices,
    require,
    stored,
    stored_indices,
    stored_offsets,
)
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.streets.roads import DEGREE
from milepost.core.streets.weights import TENTH

CLOSED = -1  # in `tenths`, for a direction that the profile never uses
MOST_TENTHS = 2**31 - 1


class Sections(NamedTuple):
    """A segment has the index of its first point. A section's last point starts none, and is closed both ways."""

    offsets: Offsets  # by section: its first point
    node_ids: Array  # by point
    coords: Array
    waits: Array  # by point and direction, in tenths of a second; a junction's are part of its turns
    decimetres: Vertices  # by segment
    tenths: Vertices  # by segment and direction; while it is closed, the complement of those that it will reopen with
    flags: Array  # by side
    beside: Vertices  # by side: the next that leaves the same junction, in a ring


def restore_sections(arrays: Mapping[str, Array]) -> Sections:
    sides = len(flags := stored(arrays, "flags", np.uint8, None))
    offsets = stored_offsets(arrays, "offsets", sides // 2)
    require(sides > 0 and sides % 2 == 0 and np.diff(offsets).min() >= 2, "a section has no segment")
    points = int(offsets[-1])
    coords, beside = stored(arrays, "coords", np.int32, points, 2), stored_indices(arrays, "beside", 0, sides, sides)
    require(max(-int(coords[:, 1].min()), coords[:, 1].max()) <= 90 * DEGREE, "a point is not on Earth")
    require(np.bincount(beside, minlength=sides).all(), "array beside is not made of rings")
    tenths = stored_indices(arrays, "tenths", ~MOST_TENTHS, MOST_TENTHS + 1, points, 2)
    require((tenths[offsets[1:] - 1] == CLOSED).all(), "a segment joins two sections")
    node_ids, waits = stored(arrays, "node_ids", np.int64, points), stored(arrays, "waits", np.uint16, points, 2)
    decimetres = stored_indices(arrays, "decimetres", 0, 2**31, points)
    return Sections(offsets, node_ids, coords, waits, decimetres, tenths, flags, beside)


def sections_at(sections: Sections, stations: Array) -> Array:
    return np.searchsorted(sections.offsets, np.asarray(stations).astype(np.int64), "right") - 1


def first_points(sections: Sections) -> Offsets:
    """The point at which each side starts."""
    return np.column_stack([sections.offsets[:-1], sections.offsets[1:] - 1]).reshape(-1)


def side_weights(sections: Sections) -> Floats:
    """The weight of each side from end to end."""
    weights = np.empty(len(sections.flags))
    _weigh_sides(sections, weights)
    return weights


@inline
def start_of(sections: Sections, side: Integer) -> float:
    """The station at which a side starts. It ends at the start of `side ^ 1`."""
    return np.float64(sections.offsets[(side >> 1) + (side & 1)] - (side & 1))


@inline
def weight_between(sections: Sections, start: float, end: float) -> float:
    """The weight from one station of a section to another. A wait is due at each point between the two.

    Each share is rounded from the segment's start, so the parts of a segment add up to the whole.
    """
    direction, low, high = np.int64(end < start), min(start, end), max(start, end)
    if low == high:
        return 0.0
    tenths = decimetres = 0.0
    for segment in range(np.int64(low), np.int64(np.ceil(high))):
        time, length = sections.tenths[segment, direction], sections.decimetres[segment]
        if time < 0:
            return np.inf
        first, last = max(low - segment, 0.0), min(high - segment, 1.0)
        tenths += np.rint(last * time) - np.rint(first * time)
        decimetres += np.rint(last * length) - np.rint(first * length)
        if segment > low:
            tenths += sections.waits[segment, direction]
    return tenths * TENTH + decimetres


@lean_kernel
def _weigh_sides(sections: Sections, weights: Floats) -> None:
    for side in range(len(weights)):
        weights[side] = weight_between(sections, start_of(sections, side), start_of(sections, side ^ 1))
