"""Many distances from separator labels at once. `like` is one decoded label of the same oracle."""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, far, offsets_of, run_places
from milepost.core.kernels.parallel import spans
from milepost.labels.fields import Field, Fields, direction, taken
from milepost.labels.stacks import least_in_runs

FAR = {1: 2**8 - 1, 2: 2**16 - 1, 3: 2**24 - 1, 4: 2**32 - 1, 8: far(np.float64)}  # "no path", by width

_STRIP = 40  # the side of a tile of a matrix. A smaller one has fewer ancestors in common, and costs more calls


class _Strip(NamedTuple):
    """Some labels, each a column, with a row for each depth. Past a label's last ancestor its entries are far."""

    places: slice
    ancestors: Array
    entries: Array
    lowest: Array  # of the ancestors at each depth. A label that has ended holds -1, which is the largest uint32
    highest: Array


def pairs(like: dict[str, Any], sources: Fields, targets: Fields, quick: bool) -> Floats:
    """The distance from each source to the target at its place."""
    width = like["width"]
    in_core = _all_between(sources["core"], targets["core"], width)
    totals = (_climbs(sources["tree"], "out", width) + _climbs(targets["tree"], "into", width)) + in_core
    (together,) = (_anchors(sources) == _anchors(targets)).nonzero()
    if len(together) and isinstance(sources["tree"], dict) and isinstance(targets["tree"], dict):
        totals[together] = _all_between(taken(sources["tree"], together), taken(targets["tree"], together), width)
    return totals


def table(like: dict[str, Any], sources: Fields, targets: Fields, out: Floats) -> None:
    """Write the distance from each source to each target.

    In the order of their anchors, the two sides of most tiles part near the root, so few depths are swept.
    """
    width, ours, theirs = like["width"], _anchors(sources), _anchors(targets)
    down, across, in_core = ours.argsort(), theirs.argsort(), np.empty(out.shape)
    columns = _strips(taken(targets["core"], across), "into", width)
    for rows in _strips(taken(sources["core"], down), "out", width):
        for strip in columns:
            in_core[rows.places, strip.places] = _tile(rows, strip, FAR[width])
    in_core[in_core >= FAR[width]] = np.inf
    climbs, descents = _climbs(sources["tree"], "out", width), _climbs(targets["tree"], "into", width)
    out[:] = (np.reshape(climbs, (-1, 1)) + descents) + in_core[down.argsort()].take(across.argsort(), 1)
    here, there = (ours[:, None] == theirs).nonzero()
    for part in spans(len(here), _STRIP**2):
        out[here[part], there[part]] = pairs(like, taken(sources, here[part]), taken(targets, there[part]), False)


def _strips(cores: Fields, side: str, width: int) -> list[_Strip]:
    field, counts = direction(cores, side), cores["runs"].numbers >> 3
    firsts, lasts = cores["runs"].values(np.dtype("<i4"), 2 * counts).reshape(-1, 2).T.astype(np.int64)
    depths = np.diff(offsets_of(lasts - firsts + 1)[offsets_of(counts)])
    if (lasts < firsts).any() or (depths * width != field.numbers).any():
        raise ValueError("a distance is missing")
    held = np.arange(depths.max()) < depths[:, None]
    ancestors, entries = np.full(held.shape, -1, np.int32), np.full(held.shape, FAR[width], _wide_type(width))
    ancestors[held] = run_places(firsts, lasts - firsts + 1)
    entries[held] = _own_bytes(field.values(_wide_type(width), depths, width), width)
    strips = []
    for places in spans(len(depths), _STRIP):
        nodes, lengths = (each[places, : depths[places].max()].T.copy() for each in (ancestors, entries))
        strips.append(_Strip(places, nodes, lengths, nodes.view(np.uint32).min(axis=1), nodes.max(axis=1)))
    return strips


def _tile(one: _Strip, other: _Strip, no_path: Any) -> Array:
    """All share their ancestors down to the depth `common`, and no pair does from `depth` on."""
    depth = min(len(one.lowest), len(other.lowest))
    gaps = one.lowest[:depth] - other.highest[:depth], other.lowest[:depth] - one.highest[:depth]
    common, depth = _first(np.minimum(*gaps) != 0), _first(np.maximum(*gaps) > 0)
    sums = one.entries[:depth, :, None] + other.entries[:depth, None]
    parted = one.ancestors[common:depth, :, None] != other.ancestors[common:depth, None]
    np.maximum(sums[common:], parted * sums.dtype.type(no_path), out=sums[common:])
    return sums.min(axis=0, initial=no_path)


def _first(flags: Array) -> int:
    return int(flags.argmax()) if flags.any() else len(flags)


def _anchors(labels: Fields) -> Array:
    runs = labels["core"]["runs"]
    return runs.at(runs.starts + runs.numbers - 4, "<i4")


def _wide_type(width: int) -> np.dtype:
    """The type in which entries are read side by side. It holds the sum of two."""
    return np.dtype({8: "<f8", 4: "<i8"}.get(width, "<u4"))


def _own_bytes(entries: Array, width: int) -> Array:
    return entries if width == 8 else entries & int(FAR[width])


def _climbs(trees: Fields | Field, side: str, width: int) -> Any:
    """Each label's distance to its anchor, or from it. None has a tree unless `trees` is a map."""
    if not isinstance(trees, dict):
        return 0.0
    field = direction(trees, side)
    lengths = np.where(field.numbers > 0, _own_bytes(field.at(field.starts, _wide_type(width)), width), 0.0)
    return np.where(lengths < FAR[width], lengths, np.inf)


def _all_between(sources: Fields, targets: Fields, width: int) -> Floats:
    """The smallest sum over each pair's shared ancestors. Runs are compared level by level, until a pair parts."""
    ours, theirs = sources["runs"], targets["runs"]
    shared, left = np.zeros(len(ours.starts), np.int64), np.minimum(ours.numbers, theirs.numbers)
    (rows,), passed = left.nonzero(), 0
    while len(rows):
        one, other = (runs.at(runs.starts[rows] + passed, "<i8").view("<i4") for runs in (ours, theirs))
        same, passed = one[::2] == other[::2], passed + 8
        shared[rows] += same * (np.minimum(one[1::2], other[1::2]) - one[::2] + 1)
        rows = rows[same & (left[rows] > passed)]
    out, into = sources["out"], direction(targets, "into")
    if (shared * width > np.minimum(out.numbers, into.numbers)).any():
        raise ValueError("a distance is missing")
    there, back = (_own_bytes(field.values(_wide_type(width), shared, width), width) for field in (out, into))
    shortest = least_in_runs(there + back, shared)
    return np.where(shortest < FAR[width], shortest, np.inf)
