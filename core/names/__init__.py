"""Vertex names, and the look-up from a name to its index.

A name is text. Where every name is a plain int64 they are kept, taken and returned as integers. Both kinds are
flat arrays with a table of slots, so a mapped oracle finds a name without building a dictionary.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from milepost.core.errors import UnknownVertexError
from milepost.core.inputs.columns import name_column
from milepost.core.inputs.spellings import column_spelling, exact_below, other_spellings
from milepost.core.kernels import tiers
from milepost.core.kernels.arrays import (
    Array,
    Offsets,
    Vertices,
    frozen,
    offsets_of,
    require,
    run_places,
    stored,
    stored_indices,
    stored_offsets,
)
from milepost.core.kernels.parallel import spans
from milepost.core.kernels.pinned import INTEGER, UTF8, pinned_query
from milepost.core.names import hash_tables
from milepost.core.names.encoding import PLAIN_INTEGER, as_integers, decode_texts, encode_texts
from milepost.core.names.objects import NameObjects

Name: TypeAlias = int | str

_NAMES_AT_ONCE = 2**17  # Ctrl-C waits while a list is converted
_SHARING_FROM, _MOST_SHARED = 2**16, 2**22  # names in paths so far; and in all, at 40 bytes or more each
_DIRECT_SPREAD = 4  # integer names get a slot each while their range is at most this many times their count


class Names(ABC):
    """The names of vertices 0 .. n - 1. Any object is looked up by its text, so `7` and `"7"` are one name.

    An object whose text is no vertex is tried in its `other_spellings`, so `7.0` finds `7` too.
    """

    integer: ClassVar[bool]
    slots: Vertices
    _in_paths = 0  # how many names `along` has given

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, indices: Array) -> list[Any]:
        """The names of these vertices."""

    @cached_property
    @abstractmethod
    def _objects(self) -> NameObjects: ...

    @abstractmethod
    def find(self, names: Iterable[object]) -> Vertices:
        """Each name's index, or -1 where there is no such vertex."""

    @cached_property
    @abstractmethod
    def find_one(self) -> Callable[[Any], int]:
        """Machine code that gives the index of an int64 or, for text names, of a `str` as it is spelled; or -1."""

    @abstractmethod
    def index(self, name: object) -> int:
        """One name's index."""

    @abstractmethod
    def reordered(self, order: Vertices) -> "Names":
        """The names of a graph whose vertex i is this one's `order[i]`."""

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """What the oracle file stores."""

    def __getstate__(self) -> dict[str, Any]:
        """A copy must not take over what holds the addresses of these arrays."""
        return {field: value for field, value in vars(self).items() if field not in ("find_one", "_objects")}

    def along(self, path: Vertices) -> list[Any]:
        """`take` for a path. After the first few it is faster, and keeps an object for each name that it meets."""
        if self._in_paths < _SHARING_FROM:
            if len(self) <= _MOST_SHARED:
                self._in_paths += _SHARING_FROM if tiers.policy.is_eager() else len(path)
            if self._in_paths < _SHARING_FROM:
                return self.take(path)
        return self._objects.take(path)

    def name(self, index: int) -> Name:
        return self.take(np.array([index]))[0]

    def indices(self, names: Iterable[object]) -> Vertices:
        """Each name's index. Raises `UnknownVertexError` for the first that is no vertex."""
        column = name_column(names)
        if len(column) <= _NAMES_AT_ONCE or isinstance(column, np.ndarray):
            found = self.find(column)
        else:
            found = np.concatenate([self.find(column[part]) for part in spans(len(column), _NAMES_AT_ONCE)])
        if len(found) and found.min() < 0:
            raise self.unknown(column[int(found.argmin())])
        return found

    def found_in(self, other: "Names") -> Vertices:
        """The index that each of these names has in `other`, or -1."""
        return other.find(self.values if isinstance(self, IntegerNames) else self.take(np.arange(len(self))))

    def unknown(self, name: object) -> UnknownVertexError:
        return UnknownVertexError.among(name, self.take(np.arange(min(len(self), 3))))


class IntegerNames(Names):
    """Names that are all plain int64."""

    integer = True

    def __init__(self, values: Array) -> None:
        self.values = frozen(values.astype(np.int64, copy=False))
        self.lowest = int(self.values.min())
        self.spread = int(self.values.max()) - self.lowest + 1
        self.direct = self.spread <= _DIRECT_SPREAD * len(values)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def slots(self) -> Vertices:  # type: ignore[override]
        if self.direct:
            slots = np.full(self.spread, -1, np.int32)
            slots[self.values - self.lowest] = np.arange(len(self), dtype=np.int32)
        else:
            slots = hash_tables.empty_slots(len(self))
            hash_tables.place_integers(self.values, slots)
        return frozen(slots)

    @cached_property
    def find_one(self) -> Callable[[int], int]:
        return pinned_query(hash_tables.find_integer, (self.values, self.slots, self.direct, self.lowest), (INTEGER,))

    @cached_property
    def _objects(self) -> NameObjects:
        return NameObjects(self.values)

    def take(self, indices: Array) -> list[Any]:
        return self.values.take(indices).tolist()

    def find(self, names: Iterable[object]) -> Vertices:
        column = name_column(names)
        plain: Array | None
        if isinstance(column, list) and column and isinstance(column[0], float) and set(map(type, column)) == {float}:
            floats = np.array(column)
            plain = (floats == np.floor(floats)) & (abs(floats) < exact_below(float))
            values = np.where(plain, floats, 0).astype(np.int64)
        else:
            values, plain = as_integers(column)
            if plain is not None and not set(map(type, column)) <= {int, str}:
                values, plain = as_integers(list(map(column_spelling, column)))
        found = np.empty(len(values), np.int32)
        hash_tables.find_integers(self.values, self.slots, self.direct, self.lowest, frozen(values), found)
        if plain is not None:
            found[~plain] = -1
        return found

    def index(self, name: object) -> int:
        if type(name) is int:
            if -(2**63) <= name < 2**63 and (found := self.find_one(name)) >= 0:
                return found
        elif PLAIN_INTEGER.fullmatch(text := str(name)):
            return self.index(int(text))
        elif (found := self.find([name]).item()) >= 0:
            return found
        raise self.unknown(name)

    def reordered(self, order: Vertices) -> Names:
        return IntegerNames(self.values[order])

    def arrays(self) -> dict[str, Array]:
        return {"values": self.values, "slots": self.slots}


class TextNames(Names):
    """Names as UTF-8, end to end: vertex i is `text[offsets[i]:offsets[i + 1]]`."""

    integer = False

    def __init__(self, offsets: Offsets, text: Array) -> None:
        self.offsets = frozen(offsets)
        self.text = frozen(text)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def slots(self) -> Vertices:  # type: ignore[override]
        slots = hash_tables.empty_slots(len(self))
        hash_tables.place_texts(self.offsets, self.text, slots)
        return frozen(slots)

    @cached_property
    def find_one(self) -> Callable[[str], int]:
        return pinned_query(hash_tables.find_text, (self.offsets, self.text, self.slots), (UTF8,))

    @cached_property
    def _objects(self) -> NameObjects:
        return NameObjects(self.offsets, self.text)

    def take(self, indices: Array) -> list[Any]:
        return decode_texts(self.offsets, self.text, indices)

    def find(self, names: Iterable[object]) -> Vertices:
        column = name_column(names)
        found = self.find_as_spelled(column)
        if len(missed := np.flatnonzero(found < 0)):
            spellings = list(map(other_spellings, map(column.__getitem__, missed.tolist())))
            owners = np.repeat(missed, list(map(len, spellings)))
            others = self.find_as_spelled(list(itertools.chain.from_iterable(spellings)))
            places, firsts = np.unique(owners[others >= 0], return_index=True)
            found[places] = others[others >= 0][firsts]
        return found

    def find_as_spelled(self, column: Array | list[Any]) -> Vertices:
        offsets, text = encode_texts(column)
        found = np.empty(len(offsets) - 1, np.int32)
        hash_tables.find_texts(self.offsets, self.text, self.slots, offsets, text, found)
        return found

    def index(self, name: object) -> int:
        text = str(name)
        try:
            found = self.find_one(text)
        except UnicodeEncodeError:
            found = -1
        if found < 0 and (found := self.find([name]).item()) < 0:
            raise self.unknown(name)
        return found

    def reordered(self, order: Vertices) -> Names:
        sizes = np.diff(self.offsets)[order]
        return TextNames(offsets_of(sizes), self.text[run_places(self.offsets[order], sizes)])

    def arrays(self) -> dict[str, Array]:
        return {"offsets": self.offsets, "text": self.text, "slots": self.slots}


def restore_names(arrays: Mapping[str, Array], count: int) -> Names:
    """The names that an oracle file holds, checked."""
    slots = stored_indices(arrays, "slots", -1, count, None)
    names: Names
    if "values" in arrays:
        names = IntegerNames(stored(arrays, "values", np.int64, count))
    else:
        offsets = stored_offsets(arrays, "offsets", count)
        names = TextNames(offsets, stored(arrays, "text", np.uint8, offsets[-1]))
        require(_is_utf8(names), "a vertex name is not UTF-8")
    if isinstance(names, IntegerNames) and names.direct:
        require(len(slots) == names.spread, "the table of names has the wrong size")
    else:  # a probe ends at an empty slot, so there must be one
        require(len(slots) == hash_tables.slot_count(count) and slots.min() < 0, "the table of names is damaged")
    names.slots = slots
    return names


def _is_utf8(names: TextNames) -> bool:
    try:
        str(names.text.data, "utf-8")
    except UnicodeDecodeError:
        return False
    starts = names.offsets[names.offsets < len(names.text)]
    return not (names.text[starts] & 0xC0 == 0x80).any()
