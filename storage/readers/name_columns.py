"""Columns of names. They are read as integers while all are, and from then on through a table of distinct texts."""

import numpy as np

from milepost.core.arrays import Array, Offsets, Vertices
from milepost.core.intrinsics import prefetch
from milepost.core.jit import lean_kernel
from milepost.core.name_tables import slot_count, text_key
from milepost.core.names import Names, TextNames, number_names, sorted_names
from milepost.storage.readers import scan
from milepost.storage.readers.rows import Rows

_AHEAD = 8  # names between one step of a look-up and the next, which is how long its memory has to arrive


class NameColumn:
    """Up to `room` mentions of names, gathered block by block."""

    def __init__(self, room: int) -> None:
        self._mentions = np.empty(room, np.int64)
        self._count = self._integers = 0
        self._distinct = 0
        self._slots = np.zeros(0, np.uint64)
        self._keys = np.zeros(0, np.uint64)
        self._offsets = np.zeros(1, np.int64)
        self._text = np.zeros(0, np.uint8)

    def add(self, rows: Rows, fields: Offsets) -> None:
        mentions = self._mentions[self._count : self._count + len(fields)]
        if self._integers == self._count and scan.read_integers(rows.packed, rows.offsets, fields, mentions):
            self._integers += len(fields)
        elif len(fields):
            self._make_room(len(fields), int(rows.offsets[fields.max() + 1]))
            keys = np.empty(len(fields), np.uint64)
            table = (self._slots, self._keys, self._offsets, self._text)
            self._distinct = _intern(rows.packed, rows.offsets, fields, keys, mentions, *table, self._distinct)
        self._count += len(fields)

    def finish(self) -> tuple[Names, Vertices]:
        """The distinct names, sorted, and the index of each mention. There must be a mention."""
        integers, texts = np.split(self._mentions[: self._count], [self._integers])
        del self._mentions
        if not len(texts):
            return number_names(integers)
        offsets = self._offsets[: self._distinct + 1]
        seen = TextNames(offsets, self._text[: offsets[-1]])
        if not len(integers):
            names, ranks = sorted_names(seen)
            return names, ranks[texts]
        early, places = number_names(integers)
        names, ranks = number_names([*seen.take(np.arange(len(seen))), *early.take(np.arange(len(early)))])
        return names, np.concatenate([ranks[len(seen) :][places], ranks[texts]])

    def _make_room(self, names: int, size: int) -> None:
        """Allow for this many new names, of this many bytes in all."""
        self._keys = _grown(self._keys, self._distinct + names)
        self._offsets = _grown(self._offsets, self._distinct + names + 1)
        self._text = _grown(self._text, self._offsets[self._distinct] + size)
        if len(self._slots) < slot_count(self._distinct + names):
            self._slots = np.zeros(slot_count(self._distinct + names), np.uint64)
            _place_all(self._keys[: self._distinct], self._slots)


def _grown(array: Array, size: int) -> Array:
    if size <= len(array):
        return array
    larger = np.zeros(2 * size, array.dtype)
    larger[: len(array)] = array
    return larger


# A slot is 0, or holds the high half of a name's key above the name's number plus one.
_HALF, _LOW = np.uint64(32), np.uint64(2**32 - 1)


@lean_kernel
def _place_all(keys: Array, slots: Array) -> None:
    for name in range(len(keys)):
        slot = np.int64(keys[name] >> _HALF) & (len(slots) - 1)
        while slots[slot]:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = (keys[name] & ~_LOW) | np.uint64(name + 1)


@lean_kernel
def _intern(
    packed: Array,
    bounds: Offsets,
    fields: Offsets,
    wanted: Array,
    mentions: Array,
    slots: Array,
    keys: Array,
    offsets: Offsets,
    text: Array,
    distinct: int,
) -> int:
    """Put the number of each field's text in `mentions`, adding new texts to the table. Return how many it holds."""
    mask, last = len(slots) - 1, len(fields) - 1
    for i in range(len(fields)):
        wanted[i] = text_key(packed, bounds[fields[i]], bounds[fields[i] + 1]) * np.uint64(0x9E3779B97F4A7C15)
    for i in range(len(fields)):
        prefetch(slots, np.int64(wanted[min(i + 3 * _AHEAD, last)] >> _HALF) & mask)
        prefetch(offsets, np.int64(slots[np.int64(wanted[min(i + 2 * _AHEAD, last)] >> _HALF) & mask] & _LOW))
        prefetch(text, offsets[np.int64(slots[np.int64(wanted[min(i + _AHEAD, last)] >> _HALF) & mask] & _LOW)] - 1)
        start, size = bounds[fields[i]], bounds[fields[i] + 1] - bounds[fields[i]]
        slot = np.int64(wanted[i] >> _HALF) & mask
        while slots[slot]:
            name = np.int64(slots[slot] & _LOW) - 1
            if slots[slot] >> _HALF == wanted[i] >> _HALF and offsets[name + 1] - offsets[name] == size:
                same = 0
                while same < size and text[np.uint64(offsets[name] + same)] == packed[np.uint64(start + same)]:
                    same += 1
                if same == size:
                    break
            slot = (slot + 1) & mask
        if not slots[slot]:
            for j in range(size):
                text[offsets[distinct] + j] = packed[start + j]
            keys[distinct], offsets[distinct + 1] = wanted[i], offsets[distinct] + size
            distinct += 1
            slots[slot] = (wanted[i] & ~_LOW) | np.uint64(distinct)
        mentions[i] = np.int64(slots[slot] & _LOW) - 1
    return distinct
