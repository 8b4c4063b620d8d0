"""Where each of the map's ways lies among the segments, so that a street can be named by its way."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Vertices, frozen, offsets_of, require, stored, stored_indices


class WayRuns(NamedTuple):
    """A *run* is the consecutive segments that one way has in one section. Those of overlapping ways overlap too."""

    ids: Array  # OpenStreetMap's
    firsts: Vertices  # in rising order
    sizes: Vertices


def way_runs(ids: Array, sizes: Array, segments: Vertices) -> WayRuns:
    """Way i has the next `sizes[i]` of these segments."""
    offsets, begins = offsets_of(sizes), np.ones(len(segments) + 1, np.bool_)
    begins[1:-1] = abs(np.diff(segments)) != 1
    begins[offsets] = True
    bounds = np.flatnonzero(begins)
    owners, firsts = np.searchsorted(offsets, bounds[:-1], "right") - 1, np.minimum.reduceat(segments, bounds[:-1])
    lengths, order = np.maximum.reduceat(segments, bounds[:-1]) - firsts + 1, np.argsort(firsts, kind="stable")
    return WayRuns(*(frozen(column[order]) for column in (ids[owners], firsts, lengths)))


def restore_runs(arrays: Mapping[str, Array], points: int) -> WayRuns:
    count = len(ids := stored(arrays, "ids", np.int64, None))
    firsts, sizes = (stored_indices(arrays, name, low, points, count) for name, low in (("firsts", 0), ("sizes", 1)))
    require(count and (np.diff(firsts) >= 0).all(), "array firsts is out of order")
    require((sizes < points - firsts).all(), "a way leaves the map")
    return WayRuns(ids, firsts, sizes)


def runs_at(runs: WayRuns, segments: Array) -> Array:
    """For each segment, the first run that holds it."""
    return np.searchsorted(np.maximum.accumulate(runs.firsts + runs.sizes)[:-1], segments, "right")


def runs_of(runs: WayRuns, ids: Array) -> list[Array]:
    """The runs of each of these ways."""
    named = np.flatnonzero(np.isin(runs.ids, ids))
    named = named[np.argsort(runs.ids[named], kind="stable")]
    starts, ends = (np.searchsorted(runs.ids[named], ids, side).tolist() for side in ("left", "right"))
    return [named[start:end] for start, end in zip(starts, ends, strict=True)]
