"""Reading many labels of one oracle a field at a time, so that no Python runs for each one.

The labels are laid end to end, and an array of places steps through the msgpack of all at once. They must have the
same keys in the same order, but that a map may be nil.
"""

from collections.abc import Container
from typing import Any, NamedTuple, TypeAlias

import msgpack
import numpy as np
from numpy.typing import DTypeLike

from milepost.core.kernels.arrays import Array, Offsets, offsets_of

_CHUNK = 16  # values that are gathered in one piece
_FIRST_FEW = (np.arange(_CHUNK) < np.arange(_CHUNK + 1)[:, None]).view(f"V{_CHUNK}").ravel()
_PADDING = bytes(8 * _CHUNK)  # so that a whole chunk can be read at any place
_NIL, _BINS, _MAPS, _LISTS = 0xC0, range(0xC4, 0xC7), {*range(0x80, 0x90), 0xDE}, {*range(0x90, 0xA0), 0xDC}


def _type_table() -> Offsets:
    """By a value's first byte: the bytes of its head, how to cut its number out of its first eight, and its sort.

    The number is an integer's value, or a length. The sorts are 0 for a plain value, 1 for a signed integer, and 2 for
    bytes that follow the head. A head of 0 stands for what no label holds.
    """
    table = np.zeros((256, 4), np.int64)
    table[0x00:0x80], table[0xE0:] = (1, 56, 0x7F, 0), (1, 56, 0xFF, 1)
    table[0x80:0xA0], table[0xA0:0xC0] = (1, 56, 0x0F, 0), (1, 56, 0x1F, 2)
    table[[_NIL, 0xC2, 0xC3]], table[0xCB], table[[0xDC, 0xDE]] = (1, 0, 0, 0), (9, 0, 0, 0), (3, 40, 0xFFFF, 0)
    for first, sort in ((0xCC, 0), (0xD0, 1), (0xC4, 2), (0xD9, 2)):
        table[first : first + 3] = [(1 + size, 56 - 8 * size, 256**size - 1, sort) for size in (1, 2, 4)]
    return table.T.copy()


_HEADS, _SHIFTS, _MASKS, _SORTS = _type_table()
_SIZES = np.where(_SORTS == 2, 0, _HEADS)  # of a whole value, where its first byte tells; else 0
_SIZES[0xA0:0xC0], _SIZES[[*_MAPS, *_LISTS]] = 1 + np.arange(32), 0


class Field(NamedTuple):
    """One value of each label. For a `bin` or text, `numbers` are the lengths, and `starts` where the bytes begin."""

    data: bytes
    starts: Offsets
    numbers: Offsets

    def at(self, places: Offsets, dtype: DTypeLike) -> Array:
        """The value of this type at each of these places in the data."""
        return _gathered(self.data, places, np.dtype(dtype).itemsize).view(dtype)

    def rows(self, dtype: DTypeLike, width: int) -> Array:
        """The first `width` values of each `bin`. In a shorter one, the rest of the row is whatever follows."""
        size = width * np.dtype(dtype).itemsize
        if not size:
            return np.empty((len(self.starts), 0), dtype)
        data = self.data + bytes(size) if self.starts.max() + size > len(self.data) else self.data
        return _gathered(data, self.starts, size).view(dtype).reshape(-1, width)

    def values(self, dtype: np.dtype, counts: Offsets, step: int = 0) -> Array:
        """The first few values of each `bin`, end to end. With a shorter `step` than their size, they overlap."""
        step, chunks = step or dtype.itemsize, (counts + (_CHUNK - 1)) // _CHUNK
        offsets, size = offsets_of(chunks), (_CHUNK - 1) * step + dtype.itemsize
        numbers = np.arange(offsets[-1]) - np.repeat(offsets[:-1], chunks)
        if not len(numbers):
            return np.empty(0, dtype)
        gathered = _gathered(self.data, np.repeat(self.starts, chunks) + numbers * (_CHUNK * step), size)
        wanted = _FIRST_FEW.take(np.repeat(counts, chunks) - numbers * _CHUNK, mode="clip").view(np.bool_)
        return np.ndarray((len(numbers), _CHUNK), dtype, gathered, strides=(size, step)).ravel()[wanted]

    def ceilings(self, dtype: np.dtype) -> Array:
        """For each `bin`, a number that none of its values is above, or NaN. If it has a chunk or more, its largest."""
        chunk = _CHUNK * dtype.itemsize
        chunks = np.maximum((self.numbers + (chunk - 1)) // chunk, 1)
        offsets = offsets_of(chunks)
        places = np.repeat(self.starts - offsets[:-1] * chunk, chunks) + np.arange(0, offsets[-1] * chunk, chunk)
        places[offsets[1:] - 1] = self.starts + np.maximum(self.numbers - chunk, 0)  # the last overlaps the one before
        with np.errstate(invalid="ignore"):
            return np.maximum.reduceat(_gathered(self.data, places, chunk).view(dtype), offsets[:-1] * _CHUNK)


Fields: TypeAlias = dict[str, Any]
"""A `Field` for each key, `Fields` for a map, and a list of them for a list. A nil map has empty values."""


def read_fields(labels: list[bytes], unused: Container[str] = ()) -> Fields:
    """All fields but the `unused`, which cost less. Raises one of `MALFORMED` unless the labels are alike."""
    offsets = offsets_of(np.fromiter(map(len, labels), np.int64, len(labels)))
    fields, ends = _read(b"".join([*labels, _PADDING]), offsets[:-1], unused)
    if not np.array_equal(ends, offsets[1:]):
        raise ValueError("the labels are not alike")
    return fields


def direction(fields: Fields, key: str) -> Any:
    """The field `out` or `into`. In an undirected graph `out` serves for both."""
    return fields[key if key in fields else "out"]


def taken(fields: Any, rows: Array | slice) -> Any:
    """The fields of the labels at these places."""
    return _changed(fields, lambda values: values[rows])


def _changed(fields: Any, change: Any) -> Any:
    if isinstance(fields, Field):
        return Field(fields.data, change(fields.starts), change(fields.numbers))
    if isinstance(fields, list):
        return [_changed(field, change) for field in fields]
    return {key: _changed(field, change) for key, field in fields.items()}


def _gathered(data: bytes, places: Offsets, size: int) -> Array:
    """So many bytes from each place. NumPy gathers them faster with no type, since they are not aligned."""
    return np.ndarray(len(data) - size + 1, f"V{size}", data, strides=(1,))[places]


def _read(data: bytes, places: Offsets, unused: Container[str] = ()) -> tuple[Any, Offsets]:
    """The value at each place, and where each ends."""
    kinds = np.frombuffer(data, np.uint8).take(places)
    lowest, highest = int(kinds.min()), int(kinds.max())
    if lowest in _MAPS or lowest in _LISTS or highest in _MAPS or highest in _LISTS:
        return _read_nested(data, places, unused) if lowest == highest else _read_unless_nil(data, places, kinds)
    kind = lowest if lowest == highest else kinds.astype(np.intp)
    heads, masks = _HEADS[kind], _MASKS[kind]
    sorts = 2 if lowest in _BINS and highest in _BINS else _SORTS[kind]
    if not heads.all():
        raise ValueError("a value is of no known type")
    starts = places + heads
    if lowest == highest and (lowest < 0xC4 or lowest == 0xCB):  # the one byte tells all
        numbers = np.full(len(places), lowest & masks)
    else:
        numbers = _gathered(data, places, 8).view(">i8") >> _SHIFTS[kind] & masks
    if highest >= 0xD0:
        numbers -= (masks + 1) * ((sorts == 1) & (2 * numbers > masks))
    return Field(data, starts, numbers), starts + numbers * (sorts == 2)


def _skip(data: bytes, places: Offsets) -> Offsets:
    """Where the value at each place ends."""
    kinds = np.frombuffer(data, np.uint8).take(places)
    if (sizes := _SIZES.take(kinds)).all():
        return places + sizes
    if 0x90 <= (kind := kinds.item(0)) < 0xA0 and (kinds == kind).all():  # short lists
        places = places + 1
        for _ in range(kind & 0x0F):
            places = _skip(data, places)
        return places
    return _read(data, places)[1]


def _read_nested(data: bytes, places: Offsets, unused: Container[str]) -> tuple[Any, Offsets]:
    """Maps or lists, which have the length and the keys of the first."""
    first = places.item(0)
    kind = data[first]
    count = int.from_bytes(data[first : first + 8], "big") >> int(_SHIFTS[kind]) & int(_MASKS[kind])
    places, values = places + _HEADS[kind], {}
    for key in range(count):
        if kind in _MAPS:
            first = places.item(0)
            size = 1 + (data[first] & 0x1F)
            key, places = msgpack.unpackb(data[first : first + size]), places + size
        if key in unused:
            places = _skip(data, places)
        else:
            values[key], places = _read(data, places)
    return values if kind in _MAPS else list(values.values()), places


def _read_unless_nil(data: bytes, places: Offsets, kinds: Array) -> tuple[Any, Offsets]:
    (present,) = (kinds != _NIL).nonzero()
    if len(present) == len(places):
        raise ValueError("the labels are not alike")
    ends = places + 1
    fields, ends[present] = _read(data, places[present])

    def spread(values: Offsets) -> Offsets:
        everyone = np.zeros(len(places), np.int64)
        everyone[present] = values
        return everyone

    return _changed(fields, spread), ends
