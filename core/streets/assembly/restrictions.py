"""Turn restrictions, as sequences of sides that no route may contain.

A sequence of two is a turn to leave out. For longer ones a route must remember how far it has followed them, so each
beginning of a sequence becomes one more vertex of its last side: a state of Aho and Corasick's automaton.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, frozen, offsets_of, run_places
from milepost.core.streets.assembly.chaining import Chained
from milepost.core.streets.roads import OPEN, Restriction
from milepost.core.streets.sections import first_points
from milepost.core.streets.turns import Turns

Sequence = tuple[int, ...]


def junctions_of(relations: list[list[Restriction]]) -> Array:
    """The nodes at which a restriction begins or ends."""
    paths = (path for relation in relations for restriction in relation for path in restriction.paths)
    return np.array([(path[1], path[-2]) for path in paths], np.intp).reshape(-1)


def forbidden_sequences(chained: Chained, relations: list[list[Restriction]]) -> tuple[set[Sequence], int]:
    """The sequences, and how many relations gave none because they name a direction that is closed anyway."""
    exits, flags = _exits(chained, relations), chained.sections.flags
    forbidden: set[Sequence] = set()
    idle = 0
    for relation in relations:
        applied = False
        for only, paths in relation:
            named = {sides: path for path in paths if (flags[list(sides := _sides(path, exits))] & OPEN).all()}
            applied |= bool(named)
            forbidden |= _departures(named, exits) if only else set(named)
        idle += not applied
    return forbidden, idle


def _exits(chained: Chained, relations: list[list[Restriction]]) -> dict[int, dict[int, int]]:
    """For each junction that a restriction passes: the side that leaves it, by that side's second node."""
    passed = [node for relation in relations for _, paths in relation for path in paths for node in path[1:-1]]
    points = first_points(chained.sections)
    sides = np.flatnonzero(np.isin(chained.nodes[points], passed))
    junctions, seconds = chained.nodes[points[sides]], chained.nodes[points[sides] + 1 - 2 * (sides & 1)]
    exits: dict[int, dict[int, int]] = defaultdict(dict)
    for junction, second, side in zip(junctions.tolist(), seconds.tolist(), sides.tolist(), strict=True):
        exits[junction][second] = side
    return dict(exits)


def _sides(path: list[int], exits: dict[int, dict[int, int]]) -> Sequence:
    return exits[path[1]][path[0]] ^ 1, *(exits[node][after] for node, after in pairwise(path[1:]) if node in exits)


def _departures(allowed: dict[Sequence, list[int]], exits: dict[int, dict[int, int]]) -> set[Sequence]:
    """Every way to start on these sequences and then leave them all."""
    beginnings = {sides[:size] for sides in allowed for size in range(2, len(sides) + 1)}
    return {
        (*sides[:size], side)
        for sides, path in allowed.items()
        for size, junction in enumerate((node for node in path[1:-1] if node in exits), 1)
        for side in exits[junction].values()
    } - beginnings


def forbidden_turns(sequences: set[Sequence], side_count: int) -> Offsets:
    """The sequences of two, as `make_turns` takes them."""
    return np.array(sorted(sides[0] * side_count + sides[1] for sides in sequences if len(sides) == 2), np.int64)


def with_memory(turns: Turns, sequences: set[Sequence]) -> Turns:
    """The same turns, with the vertices that keep a route from each sequence of three sides or more."""
    beginnings = sorted({sides[:size] for sides in sequences if len(sides) > 2 for size in range(2, len(sides))})
    if not beginnings:
        return turns
    count = len(turns.sides)
    states = {sides: count + i for i, sides in enumerate(beginnings)}
    originals = np.append(np.arange(count), np.searchsorted(turns.sides, [sides[-1] for sides in beginnings]))
    # A new vertex goes behind its side's own, and starts with a copy of its arcs.
    order = np.argsort(originals, kind="stable")
    numbers, sizes = np.argsort(order).astype(np.int32), np.diff(turns.offsets)[originals[order]]
    arcs, offsets = run_places(turns.offsets[originals[order]], sizes), offsets_of(sizes)
    targets, kept = turns.targets[arcs], np.ones(len(arcs), np.bool_)
    openers = {sides[:1]: int(np.searchsorted(turns.sides, sides[0])) for sides in beginnings}
    for history, state in (openers | states).items():
        for arc in range(offsets[numbers[state]], offsets[numbers[state] + 1]):
            endings = [(*history[start:], turns.sides.item(targets[arc])) for start in range(len(history))]
            kept[arc] = sequences.isdisjoint(endings)
            targets[arc] = next((states[ending] for ending in endings if ending in states), targets[arc])
    arrays: list[Array] = [turns.sides[originals[order]], offsets_of(kept)[offsets], numbers[targets[kept]]]
    return Turns(*map(frozen, [*arrays, turns.tenths[arcs[kept]]]))
