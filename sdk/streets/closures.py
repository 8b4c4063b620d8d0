"""The streets that a user names for closing or reopening, found on the map."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from milepost.answers.streets import Street, named_streets
from milepost.core.errors import InputError, quoted
from milepost.core.kernels.arrays import Array, run_places
from milepost.core.streets.network import Network
from milepost.core.streets.roads import OPEN
from milepost.core.streets.sections import sections_at
from milepost.core.streets.snapping import nearest_segments
from milepost.core.streets.ways import runs_at, runs_of
from milepost.streets.reach import point_rows

_FARTHEST = 30  # metres; a point that is farther from every street is not taken to mean one
_MOST_NOTES = 10


class Closures(NamedTuple):
    """`notes` say what was found, since a point may lie on another street than was meant."""

    segments: Array
    named: int
    skipped: int
    notes: list[str]


def find_closures(network: Network, streets: Iterable[Street], flag: str, done: str, skip_unknown: bool) -> Closures:
    """A way is all of its segments, and a point those of the nearest way up to the junction on either side."""
    named, ways = named_streets(streets, flag), network.ways
    ids = [each for each in named if isinstance(each, int)]
    points = [each for each in named if isinstance(each, tuple)]
    found = runs_of(ways, np.array(ids, np.int64)) if ids else []
    faults = [
        f"the map has no way {way} for this profile" for way, runs in zip(ids, found, strict=True) if not len(runs)
    ]
    if points:
        places = nearest_segments(network, point_rows(points))
        near = places.offsets <= _FARTHEST
        found += list(runs_at(ways, places.segments[near])[:, None])
        faults += [
            f"no street is within {_FARTHEST} m of longitude {points[row][0]}, latitude {points[row][1]}"
            for row in np.flatnonzero(~near).tolist()
        ]
    if faults and not skip_unknown:
        raise InputError(f"{flag}: {faults[0]}. Fix it, or pass --skip-unknown.")
    found = [runs for runs in found if len(runs)]
    notes = [f"{done} {_described(network, runs)}." for runs in found[:_MOST_NOTES]]
    notes += [f"{done} {len(found) - _MOST_NOTES:,} more."] * (len(found) > _MOST_NOTES)
    runs = np.concatenate([np.empty(0, np.int64), *found])
    return Closures(run_places(ways.firsts[runs], ways.sizes[runs]), len(named), len(faults), notes)


def _described(network: Network, runs: Array) -> str:
    sections, ways = network.sections, network.ways
    owners = sections_at(sections, ways.firsts[runs])
    metres = sections.decimetres[run_places(ways.firsts[runs], ways.sizes[runs])].sum(dtype=np.int64) / 10
    name, two_way = network.street_names(owners[:1])[0], (sections.flags.reshape(-1, 2)[owners] & OPEN).all()
    text = f"{metres:,.0f} m of way {ways.ids[runs[0]]}" + (f", {quoted(name)}" if name else "")
    return text if two_way else f"{text}. It is one-way, so any other carriageway is as it was"
