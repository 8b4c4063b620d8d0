"""New speeds for segments, each named by the ids of its two nodes as in OSRM's traffic files; and closures."""

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, frozen
from milepost.core.streets.roads import OPEN
from milepost.core.streets.sections import MOST_TENTHS, Sections, sections_at


def find_steps(sections: Sections, sources: Array, targets: Array) -> Array:
    """For each pair of ids, 2 × its segment + its direction; or -1 if the profile has no such way to go."""
    ids, numbers = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    if not len(ids):
        return np.empty(0, np.int64)
    places = np.minimum(np.searchsorted(ids, sections.node_ids), len(ids) - 1)
    named = ids[places] == sections.node_ids
    joined = named[:-1] & named[1:]
    joined[sections.offsets[1:-1] - 1] = False
    segments = np.flatnonzero(joined)
    rows, directions = np.nonzero(sections.flags.reshape(-1, 2)[sections_at(sections, segments)] & OPEN)
    starts, ends = segments[rows] + directions, segments[rows] + 1 - directions
    keys, steps = np.append(places[starts] * len(ids) + places[ends], len(ids) ** 2), 2 * segments[rows] + directions
    order, wanted = np.argsort(keys), numbers[: len(sources)] * len(ids) + numbers[len(sources) :]
    found = order[np.searchsorted(keys[order], wanted)]
    return np.where(keys[found] == wanted, np.append(steps, -1)[found], -1)


def with_speeds(sections: Sections, steps: Array, speeds: Floats) -> Sections:
    """The same sections with these km/h, of which 0 closes a step. The last speed for a step counts."""
    steps, lasts = np.unique(steps[::-1], return_index=True)
    speeds, tenths = speeds[::-1][lasts], sections.tenths.copy()
    times = 3.6 * sections.decimetres[steps >> 1] / np.maximum(speeds, 1e-9)
    before = tenths.reshape(-1)[steps]
    tenths.reshape(-1)[steps] = np.where(speeds > 0, np.minimum(np.rint(times), MOST_TENTHS), _closed(before))
    return sections._replace(tenths=frozen(tenths))


def with_closures(sections: Sections, closing: Array, reopening: Array) -> Sections:
    """The same sections with these segments closed, and those back at their last speeds. One in both is closed."""
    if not len(closing) and not len(reopening):
        return sections
    tenths, usable = sections.tenths.copy(), sections.flags.reshape(-1, 2)[sections_at(sections, reopening)] & OPEN
    tenths[reopening] = np.where(usable, ~_closed(tenths[reopening]), tenths[reopening])
    tenths[closing] = _closed(tenths[closing])
    return sections._replace(tenths=frozen(tenths))


def _closed(tenths: Array) -> Array:
    return np.minimum(tenths, ~tenths)
