"""The entries of a node that stores shortcuts in place of a label.

Its distance to an ancestor is a shortcut and then the same kind of distance from the shortcut's end. So its label is
the minimum of the stored labels that its shortcuts climb to, each with the length of the climb added.
"""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, Offsets, aligned_zeros, frozen, offsets_of
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import eight_bytes, leading_zeros
from milepost.core.kernels.jit import inline
from milepost.core.shapes.separator.entries import read_entry
from milepost.core.shapes.separator.rows import ROW_LANES, clear_row, lower_row

_LABELLED, _PLACE_BIT, _COUNT_BITS = 1 << 16, 17, 15
MAX_SHORTCUTS, MAX_RECORDS = 2**_COUNT_BITS - 1, 2**31 - 1  # of one node, and of all


class Climbs(NamedTuple):
    """One direction's labels and shortcuts. A shortcut's record is the node at its end, and then its weight.

    A node's word holds, from its lowest bit: its depth, whether it is labelled, and then the first byte of its label,
    or else the count of its records and the number of the first.
    """

    words: Offsets
    entries: Array
    records: Array
    node_bytes: int
    width: int


class Climber(NamedTuple):
    """One thread's scratch. An array by depth is about the ancestors of one node."""

    reached: Floats  # by depth: the shortest climb so far, and `inf` between climbs
    words: Offsets  # by depth
    pending: Array  # a bit for each depth that is reached and not yet left
    stops: Offsets  # a row for each climb that is under way: the words of the nodes that give it entries
    lengths: Floats  # and how far those are
    rows: Floats  # two labels
    row_bytes: Array  # the same memory
    held: Offsets  # for each direction, by depth: the depth and the node whose entry is in `values`
    values: Floats
    frames: Offsets  # the nodes that wait for an ancestor's entry, each with its next record


def make_climbs(depths: Array, starts: Offsets, counts: Array, entries: Array, records: Array, width: int) -> Climbs:
    """`counts` has the number of shortcuts of each node of the core, which is 0 if it is labelled."""
    words = starts[: len(depths)] << _PLACE_BIT | _LABELLED
    runs = (offsets_of(counts)[:-1] << _COUNT_BITS | counts) << _PLACE_BIT
    np.copyto(words[: len(counts)], runs, where=starts[: len(counts)] < 0)
    words |= depths
    return Climbs(frozen(words), entries, records, node_bytes(len(counts)), width)


def node_bytes(core: int) -> int:
    """How many bytes hold the number of any node of the core."""
    return max(((core - 1).bit_length() + 7) // 8, 1)


def new_climber(longest_label: int, climbs: int) -> Climber:
    room = -(-longest_label // ROW_LANES) * ROW_LANES
    rows, pending = aligned_zeros((2, room), np.float64), np.zeros(room // 64 + 1, np.uint64)
    stops, lengths = np.empty((climbs, room), np.int64), np.empty((climbs, room))
    memo = np.zeros((2, room), np.int64), np.empty((2, room)), np.empty((room, 2), np.int64)
    row_bytes = frozen(rows.reshape(-1).view(np.uint8))
    return Climber(np.full(room, np.inf), np.empty(room, np.int64), pending, stops, lengths, rows, row_bytes, *memo)


@inline
def is_labelled(word: Integer) -> bool:
    return word & _LABELLED != 0


@inline
def depth_of(word: Integer) -> Integer:
    return word & (_LABELLED - 1)


@inline
def label_start(word: Integer) -> Integer:
    return word >> _PLACE_BIT


@inline
def record_run(climbs: Climbs, word: Integer) -> tuple[Integer, Integer, Integer]:
    """The bytes at which an unlabelled node's records start and end, and the size of one. The deepest end is first."""
    size = climbs.node_bytes + climbs.width
    first = (word >> _PLACE_BIT + _COUNT_BITS) * size
    return first, first + (word >> _PLACE_BIT & MAX_SHORTCUTS) * size, size


@inline
def shortcut_at(climbs: Climbs, record: Integer) -> tuple[Integer, float]:
    """The node at a shortcut's end, and its weight."""
    node = eight_bytes(climbs.records, record) & np.uint64((1 << 8 * climbs.node_bytes) - 1)
    return np.uint32(node), read_entry(climbs.records, record + climbs.node_bytes, climbs.width)


@inline
def climb(climbs: Climbs, climber: Climber, node: Integer, entries: Integer, slot: Integer) -> Integer:
    """List in row `slot` of `stops` the nodes that decide a node's first `entries` entries. Return their count."""
    reached, words, pending, one = climber.reached, climber.words, climber.pending, np.uint64(1)
    word, length, count = climbs.words[np.uint32(node)], 0.0, 0
    block = depth_of(word) >> 6
    while True:
        climber.stops[slot, np.uint32(count)], climber.lengths[slot, np.uint32(count)] = word, length
        count += is_labelled(word) | (depth_of(word) < entries)
        if not is_labelled(word):
            record, end, size = record_run(climbs, word)
            while record < end:
                ancestor, weight = shortcut_at(climbs, record)
                above = np.uint32(depth_of(climbs.words[ancestor]))
                reached[above], words[above] = min(reached[above], length + weight), climbs.words[ancestor]
                pending[above >> np.uint32(6)] |= one << np.uint64(above & 63)
                record += size
        while pending[np.uint32(block)] == 0:
            if block == 0:
                return count
            block -= 1
        bit = 63 - np.int64(leading_zeros(pending[np.uint32(block)]))
        pending[np.uint32(block)] ^= one << np.uint64(bit)
        depth = np.uint32(64 * block + bit)
        word, length, reached[depth] = words[depth], reached[depth], np.inf


@inline
def add_up(climbs: Climbs, climber: Climber, slot: Integer, stops: Integer, entries: Integer, row: Floats) -> None:
    """Write the first `entries` entries that a climb leads to."""
    clear_row(row, entries)
    for stop in range(np.uint64(stops)):
        word, length = climber.stops[slot, stop], climber.lengths[slot, stop]
        if is_labelled(word):
            lower_row(row, length, climbs.entries, label_start(word), min(depth_of(word) + 1, entries), climbs.width)
        else:
            row[np.uint32(depth_of(word))] = min(row[np.uint32(depth_of(word))], length)


@inline
def assemble(climbs: Climbs, climber: Climber, node: Integer, entries: Integer, row: Floats) -> None:
    """Write a node's first `entries` entries. Every query adds them up in this one way, and so rounds alike."""
    add_up(climbs, climber, 0, climb(climbs, climber, node, entries, 0), entries, row)


@inline
def entry_of(climbs: Climbs, climber: Climber, side: Integer, node: Integer, depth: Integer) -> Any:
    """An unlabelled node's entry for the ancestor at `depth`. Calls with one depth share their results."""
    held, values, frames = climber.held[side], climber.values[side], climber.frames
    tag, waiting, node = np.int64(depth) + 1 << 32, 0, np.int64(node)
    own = np.uint32(depth_of(climbs.words[np.uint32(node)]))
    if own == depth or held[own] == tag + node:
        return 0.0 if own == depth else values[own]
    record, end, size = record_run(climbs, climbs.words[np.uint32(node)])
    best = np.inf
    while True:
        if record < end:
            ancestor, weight = shortcut_at(climbs, record)
            word = climbs.words[ancestor]
            above = np.uint32(depth_of(word))
            if above <= depth:
                best, record = min(best, weight) if above == depth else best, end
            elif is_labelled(word):
                rest = read_entry(climbs.entries, label_start(word) + depth * climbs.width, climbs.width)
                best, record = min(best, weight + rest), record + size
            elif held[above] == tag + ancestor:
                best, record = min(best, weight + values[above]), record + size
            else:
                held[own], values[own], frames[waiting, 0], frames[waiting, 1] = 0, best, node, record
                node, own, best, waiting = np.int64(ancestor), above, np.inf, waiting + 1
                record, end, size = record_run(climbs, word)
            continue
        held[own], values[own] = tag + node, best
        if waiting == 0:
            return best
        waiting -= 1
        node, record = frames[waiting, 0], frames[waiting, 1]
        own, end = np.uint32(depth_of(climbs.words[node])), record_run(climbs, climbs.words[node])[1]
        best = values[own]
