"""The vertices of the walks that one thread has lately taken, so that it need not take them again.

Far pairs share the walks between high ancestors, which are also the longest. A walk depends on its side, its start and
its ancestor alone, so what is kept here changes no path.
"""

from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, Vertices, aligned_zeros
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import prefetch
from milepost.core.kernels.jit import inline

NO_KEY = 0

_SLOTS_PER_VERTEX, _MOST_SLOTS, _VERTICES_PER_SLOT = 0.25, 2**18, 16  # at most 21 MB
_SHORTEST = 4  # vertices; a shorter walk is seldom taken twice
_LOWER_HALF = 2**32 - 1
_MIXER = 0x9E3779B97F4A7C15 - 2**64


class Unpacked(NamedTuple):
    slots: Array  # a power of two of rows: a walk's key, and its first place in `vertices` above its length
    vertices: Vertices  # walks end to end, each from its ancestor back to its start
    used: Offsets  # one cell


def new_unpacked(count: int, steps: int) -> Unpacked:
    """For a graph of `count` vertices, in which the walks of one leg take at most `steps`."""
    slots = min(1 << int(count * _SLOTS_PER_VERTEX).bit_length(), _MOST_SLOTS)
    vertices = np.empty(slots * _VERTICES_PER_SLOT + steps, np.int32)
    return Unpacked(aligned_zeros((slots, 2), np.int64), vertices, np.zeros(1, np.int64))


@inline
def key_of(side: Integer, vertex: Integer, depth: Integer) -> Integer:
    return (np.int64(vertex) << 16 | np.int64(depth)) << 2 | np.int64(side) + 1


@inline
def _slot(unpacked: Unpacked, key: Integer) -> Integer:
    return np.uint64((key ^ key >> 18) * _MIXER >> 40 & len(unpacked.slots) - 1)


@inline
def fetch_slot(unpacked: Unpacked, key: Integer) -> None:
    prefetch(unpacked.slots, 2 * np.int64(_slot(unpacked, key)))


@inline
def find(unpacked: Unpacked, key: Integer) -> tuple[Integer, Integer]:
    """The first place and the length of the walk with this key. The length is 0 if it is not kept."""
    slot = _slot(unpacked, key)
    word = unpacked.slots[slot, 1] if unpacked.slots[slot, 0] == key else 0
    prefetch(unpacked.vertices, word >> 32)
    return word >> 32, word & _LOWER_HALF


@inline
def make_room(unpacked: Unpacked) -> None:
    """Forget all walks unless those of one more leg are sure to fit."""
    if unpacked.used[0] > len(unpacked.slots) * _VERTICES_PER_SLOT:
        unpacked.used[0] = 0
        for slot in range(len(unpacked.slots)):
            unpacked.slots[slot, 0], unpacked.slots[slot, 1] = NO_KEY, 0


@inline
def keep(unpacked: Unpacked, key: Integer, first: Integer, length: Integer) -> None:
    """Record that a walk has been written at the first free place."""
    unpacked.used[0] = first + length
    if key != NO_KEY and length >= _SHORTEST:
        slot = _slot(unpacked, key)
        unpacked.slots[slot, 0], unpacked.slots[slot, 1] = key, first << 32 | length
