"""How a route begins and ends: the vertices by which a station is left and reached, and routes that make no turn.

A station at a junction belongs to every section that meets there.
"""

from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.streets.network import Network
from milepost.core.streets.roads import RESERVED
from milepost.core.streets.sections import Sections, sections_at, start_of, weight_between
from milepost.core.streets.turns import Turns
from milepost.core.streets.weights import ENTRY, TENTH

_USUAL_ENDS = 8


class Footings(NamedTuple):
    """The sides on which each place lies, with its station there. A place at a junction has those that leave it."""

    offsets: Offsets
    sides: Vertices
    stations: Floats


class Ends(NamedTuple):
    """For each place some vertices, with the weight between the place and the start of their side."""

    offsets: Offsets
    vertices: Vertices
    weights: Floats
    footings: Vertices  # the footing by which each is reached


def footings_of(network: Network, stations: Floats) -> Footings:
    """A station of -1 has none."""
    owners, room = sections_at(network.sections, stations), _USUAL_ENDS * len(stations)
    while True:
        found = Footings(np.zeros(len(stations) + 1, np.int64), np.empty(room, np.int32), np.empty(room))
        _list_footings(network.sections, frozen(stations), owners, found)
        if (size := int(found.offsets[-1])) <= room:
            return Footings(found.offsets, found.sides[:size], found.stations[:size])
        room = size


def ends_of(network: Network, footings: Footings, inbound: bool) -> Ends:
    """The first vertices of routes from each place or, if `inbound`, the last of routes to it."""
    count, room = len(footings.offsets) - 1, _USUAL_ENDS * len(footings.offsets)
    while True:
        ends = Ends(np.zeros(count + 1, np.int64), np.empty(room, np.int32), np.empty(room), np.empty(room, np.int32))
        _list_ends(network.sections, network.turns, network.first_vertices, footings, inbound, ends)
        if (size := int(ends.offsets[-1])) <= room:
            return Ends(ends.offsets, ends.vertices[:size], ends.weights[:size], ends.footings[:size])
        room = size


@lean_kernel
def _list_footings(sections: Sections, stations: Floats, owners: Array, found: Footings) -> None:
    """Counts on past the room that `found` has."""
    size = 0
    for i in range(len(stations)):
        if stations[i] >= 0:
            first = 2 * owners[i] + (stations[i] == start_of(sections, 2 * owners[i] + 1))
            side, at_junction = first, stations[i] == start_of(sections, first)
            while side != first or size == found.offsets[i]:
                if size < len(found.sides):
                    found.sides[size] = side
                    found.stations[size] = start_of(sections, side) if at_junction else stations[i]
                size += 1
                side = np.int64(sections.beside[side]) if at_junction else side ^ 1
        found.offsets[i + 1] = size


@inline
def _add(ends: Ends, size: int, vertex: Integer, weight: float, footing: Integer) -> int:
    if weight < np.inf and size < len(ends.vertices):
        ends.vertices[size], ends.weights[size], ends.footings[size] = vertex, weight, footing
    return size + (weight < np.inf)


@inline
def _entry(sections: Sections, side: Integer) -> float:
    return ENTRY if sections.flags[side] & RESERVED else 0.0


@lean_kernel
def _list_ends(
    sections: Sections, turns: Turns, firsts: Vertices, footings: Footings, inbound: bool, ends: Ends
) -> None:
    """Counts on past the room that `ends` has."""
    size = 0
    for i in range(len(footings.offsets) - 1):
        for footing in range(footings.offsets[i], footings.offsets[i + 1]):
            side, station = np.int64(footings.sides[footing]), footings.stations[footing]
            if inbound:
                weight = weight_between(sections, start_of(sections, side ^ 1), station)
                for vertex in range(firsts[side ^ 1], firsts[(side ^ 1) + 1]):
                    size = _add(ends, size, vertex, weight, footing)
            elif firsts[side] == firsts[side + 1]:
                continue
            elif station == start_of(sections, side):
                size = _add(ends, size, np.int64(firsts[side]), _entry(sections, side), footing)
            else:
                rest = weight_between(sections, station, start_of(sections, side ^ 1))
                for arc in range(turns.offsets[firsts[side]], turns.offsets[firsts[side] + 1]):
                    onto = np.int64(turns.targets[arc])
                    entry = max(_entry(sections, np.int64(turns.sides[onto])) - _entry(sections, side), 0.0)
                    size = _add(ends, size, onto, rest + turns.tenths[arc] * TENTH + entry, footing)
        ends.offsets[i + 1] = size


@inline
def _straight(sections: Sections, side: Integer, start: float, end: float) -> float:
    """The weight along one side from a station to another of its section, or `inf` if that one lies behind."""
    if start == end:
        return 0.0
    if (end < start) != (side & 1):
        return np.inf
    return weight_between(sections, start, end) + (_entry(sections, side) if start == start_of(sections, side) else 0.0)


def straight_weights(network: Network, sides: Vertices, starts: Floats, ends: Floats) -> Floats:
    """For each side, the weight from one station of its section to another with no turn."""
    weights = np.empty(len(sides))
    _weigh_straight(network.sections, sides, starts, ends, weights)
    return weights


@lean_kernel
def _weigh_straight(sections: Sections, sides: Vertices, starts: Floats, ends: Floats, weights: Floats) -> None:
    for i in range(len(sides)):
        weights[i] = _straight(sections, np.int64(sides[i]), starts[i], ends[i])


def add_straight_routes(network: Network, sources: Footings, targets: Footings, table: Floats) -> None:
    """Lower the cell of each pair that shares a section to the weight of the way along it."""
    order = np.argsort(targets.sides)
    columns = np.searchsorted(targets.offsets, order, "right") - 1
    along = sources.sides & ~1
    firsts, lasts = np.searchsorted(targets.sides[order], [along, along + 2])
    _lower_straight(network.sections, sources, firsts, lasts, targets.stations[order], columns, table)


@lean_kernel
def _lower_straight(
    sections: Sections, sources: Footings, firsts: Array, lasts: Array, stations: Floats, columns: Array, table: Floats
) -> None:
    for row in range(len(table)):
        for footing in range(sources.offsets[row], sources.offsets[row + 1]):
            for k in range(firsts[footing], lasts[footing]):
                weight = _straight(sections, np.int64(sources.sides[footing]), sources.stations[footing], stations[k])
                table[row, columns[k]] = min(table[row, columns[k]], weight)
