"""Which turns can be made at each junction, and how long they take."""

import math
from typing import NamedTuple

import numpy as np

from milepost.core.graph.adjacency import position_of
from milepost.core.kernels.arrays import Array, Floats, Offsets, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.streets.assembly.chaining import Chained
from milepost.core.streets.roads import BARRIER, DEGREE, FERRY, OPEN, ROUNDABOUT, TURNING_PLACE, U_TURN_LANE
from milepost.core.streets.sections import Sections, first_points, start_of
from milepost.core.streets.turns import Turns

_SIGHT = 100  # decimetres: a street leaves a junction towards its point this far along, whatever it does on the way
_SIGHT_IN_BEND = 10
_MOST_TENTHS = 2**16 - 1


class TurnCosts(NamedTuple):
    """A profile's table `turns`, in seconds. docs/reference/profiles.md gives the formulas."""

    curve: str
    seconds: float
    bias: float
    oncoming: float
    u_turn: float
    in_bends: bool
    restart: float


class _Junctions(NamedTuple):
    """By side: its bearing, the flags of the node that it leaves, and the wait where it ends."""

    bearings: Floats
    node_flags: Array
    last_waits: Array
    forbidden: Offsets  # sorted: the side before a turn × the count of sides + the side after it


class _Prices(NamedTuple):
    """Seconds by whole degree, from 180 across oncoming traffic to 180 away from it."""

    by_angle: Floats
    oncoming: Floats
    u_turn: float
    in_bends: bool
    handedness: int


def make_turns(chained: Chained, node_flags: Array, forbidden: Offsets, costs: TurnCosts, on_left: bool) -> Turns:
    """A vertex for each open side, and an arc for each turn that is not `forbidden`."""
    sections = chained.sections
    starts = chained.nodes[first_points(sections)]
    degrees = np.bincount(starts)[starts]
    bearings = np.empty(len(starts))
    _take_bearings(sections, np.where(degrees > 2, _SIGHT, _SIGHT_IN_BEND), bearings)
    is_open = sections.flags & OPEN > 0
    sides = np.flatnonzero(is_open).astype(np.int32)
    room = int(degrees[sides ^ 1].sum())
    turns = Turns(sides, np.zeros(len(sides) + 1, np.int64), np.empty(room, np.int32), np.empty(room, np.uint16))
    junctions = _Junctions(bearings, node_flags[starts], chained.last_waits, forbidden)
    _list_turns(sections, junctions, _prices(costs, on_left), turns)
    arcs = slice(turns.offsets[-1])
    vertices = np.cumsum(is_open, dtype=np.int32) - 1
    arrays: list[Array] = [sides, turns.offsets, vertices[turns.targets[arcs]], turns.tenths[arcs].copy()]
    return Turns(*map(frozen, arrays))


def _prices(costs: TurnCosts, on_left: bool) -> _Prices:
    angles = np.arange(-180, 181)
    sharpness, lean = abs(angles) / 180, np.where(angles < 0, costs.bias, 1 / costs.bias)
    if costs.curve == "sigmoid":
        by_angle = costs.seconds / (1 + np.exp(6.5 / lean - 13 * lean * sharpness))
    else:
        by_angle = costs.seconds * lean * (2 * sharpness) ** 2
    oncoming = (angles < 0) * costs.oncoming / (1 + np.exp(3.25 - 13 * sharpness))
    return _Prices(by_angle, oncoming, float(costs.u_turn), costs.in_bends, -1 if on_left else 1)


@lean_kernel
def _take_bearings(sections: Sections, sights: Array, bearings: Floats) -> None:
    for side in range(len(bearings)):
        first, last = np.int64(start_of(sections, side)), np.int64(start_of(sections, side ^ 1))
        point, step, left, east, north = first, 1 - 2 * (side & 1), np.float64(sights[side]), 0.0, 0.0
        while point != last and left > 0:
            length = sections.decimetres[min(point, point + step)]
            share = min(left / max(length, 1), 1.0)
            east += share * (np.float64(sections.coords[point + step, 0]) - sections.coords[point, 0])
            north += share * (np.float64(sections.coords[point + step, 1]) - sections.coords[point, 1])
            point, left = point + step, left - length
        narrowing = math.cos(math.radians(sections.coords[first, 1] / DEGREE))
        bearings[side] = math.degrees(math.atan2(east * narrowing, north))


@inline
def _may_enter(sections: Sections, junctions: _Junctions, side: Integer, onto: Integer) -> bool:
    if not sections.flags[onto] & OPEN:
        return False
    key = np.int64(side) * len(sections.flags) + onto
    return position_of(junctions.forbidden, 0, len(junctions.forbidden), key) < 0


@lean_kernel
def _list_turns(sections: Sections, junctions: _Junctions, prices: _Prices, turns: Turns) -> None:
    """Fill in `turns`, with sides for targets."""
    size = 0
    for vertex in range(len(turns.sides)):
        side = np.int64(turns.sides[vertex])
        onto = back = side ^ 1
        streets = exits = entrances = 0
        while streets == 0 or onto != back:
            streets += 1
            exits += _may_enter(sections, junctions, side, onto)
            entrances += sections.flags[onto ^ 1] & OPEN
            onto = np.int64(sections.beside[onto])
        node = junctions.node_flags[back]
        # One turns round where there is room for it, where nothing else is left, or where nobody else comes in.
        has_room = node & (BARRIER | TURNING_PLACE) != 0 or sections.flags[side] & U_TURN_LANE != 0
        may_turn_round = has_room or exits == 1 or entrances == 1
        for _ in range(streets):
            allowed = may_turn_round if onto == back else node & BARRIER == 0
            if allowed and _may_enter(sections, junctions, side, onto):
                tenths = 10 * _seconds(sections, junctions.bearings, prices, side, onto, streets)
                turns.targets[size] = onto
                turns.tenths[size] = min(np.floor(tenths + 1e-6) + junctions.last_waits[side], _MOST_TENTHS)
                size += 1
            onto = np.int64(sections.beside[onto])
        turns.offsets[vertex + 1] = size


@inline
def _seconds(
    sections: Sections, bearings: Floats, prices: _Prices, side: Integer, onto: Integer, streets: int
) -> float:
    if onto == side ^ 1:
        return prices.by_angle[-1] + prices.u_turn
    before, after = sections.flags[side], sections.flags[onto]
    if streets <= 2 and not prices.in_bends and not (before ^ after) & FERRY:
        return 0.0
    to_the_right = (bearings[onto] - bearings[side ^ 1]) % 360 - 180
    angle = 180 + prices.handedness * np.int64(np.rint(to_the_right))
    waits_for_gap = streets > 2 and not (before | after) & ROUNDABOUT
    return prices.by_angle[angle] + waits_for_gap * prices.oncoming[angle]
