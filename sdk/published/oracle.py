"""One version of a published oracle. It answers as the file does, from two labels a pair."""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from milepost.answers import Estimate, Mode
from milepost.core.arrays import Floats
from milepost.core.errors import MilepostError, UnknownVertexError, UnsupportedError
from milepost.core.guarantee import settle
from milepost.core.parallel import spans
from milepost.labels import decode_label, decoder_of
from milepost.storage.label_store import LabelStore, Record

Label = dict[str, Any]

_BLOCK = 1024  # how many sources, and as many targets, have their labels in hand at once
_ENTRY_BYTES = 250  # about what a cached label takes beside its own bytes


class LabelCache:
    """The labels that were used last, of any oracle. Any thread may use it.

    It holds bytes, which take a third of a decoded label's memory and give the garbage collector nothing to walk.
    """

    def __init__(self, size: int) -> None:
        self._labels: OrderedDict[str, bytes] = OrderedDict()
        self._room = size
        self._lock = threading.Lock()

    def get(self, key: str) -> bytes | None:
        with self._lock:
            if label := self._labels.get(key):
                self._labels.move_to_end(key)
            return label

    def put(self, key: str, label: bytes) -> None:
        with self._lock:
            if key not in self._labels:
                self._labels[key] = label
                self._room -= len(label) + _ENTRY_BYTES
            while self._room < 0:
                self._room += len(self._labels.popitem(last=False)[1]) + _ENTRY_BYTES


class PublishedOracle:
    """The methods of `Oracle` that labels can answer. Every other one raises `UnsupportedError`."""

    def __init__(self, store: LabelStore, record: Record, cache: LabelCache) -> None:
        self.version, self.fingerprint = record.version, record.version.fingerprint
        self.sample: list[str] = record.facts["sample"]
        self._store, self._cache = store, cache
        self._info, self._slope = record.facts["info"], record.facts["slope"]

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise UnsupportedError("This needs the graph, and Redis holds only the labels. Serve the oracle's file for it.")

    def info(self) -> dict[str, Any]:
        return self._info | {"paths": False, "coordinates": None, "routing": None}

    def label(self, vertex: object) -> bytes:
        return self.labels([vertex])[0]

    def labels(self, vertices: Iterable[object]) -> list[bytes]:
        names = list(map(str, vertices))
        found: dict[str, Any] = {name: self.cached(name) for name in names}
        lacking = [name for name, label in found.items() if label is None]
        found.update(zip(lacking, raised(self.load(lacking)), strict=True))
        return [found[name] for name in names]

    def cached(self, name: str) -> bytes | None:
        return self._cache.get(self.fingerprint + name)

    def load(self, names: list[str]) -> list[bytes | MilepostError]:
        """Fetch and cache these labels. One that cannot be had has its error in its place."""
        found: list[Any] = self._store.fetch(self.version, names)
        for place, label in enumerate(found):
            if label is None:
                found[place] = UnknownVertexError.among(names[place], self.sample)
            elif isinstance(label, bytes):
                self._cache.put(self.fingerprint + names[place], label)
        return found

    def estimate_from(self, source: bytes, target: bytes, mode: Mode) -> Estimate:
        """The answer for two labels that `cached` or `load` gave."""
        return self._between(decode_label(source, trusted=True), decode_label(target, trusted=True), mode)

    def _between(self, source: Label, target: Label, mode: Mode) -> Estimate:
        quick, decoder = self._quick(mode), decoder_of(source)
        if source["index"] == target["index"]:
            upper = lower = 0.0
        elif self._info["exact"]:
            upper = lower = decoder.distance(source, target)
        elif hasattr(decoder, "bounds"):
            upper, lower = decoder.bounds(source, target, quick)
        else:
            upper, lower = decoder.distance(source, target), 0.0
        better = source if (source["rank"] or 0) < (target["rank"] or 0) else target
        distance, lower, stretch = settle(upper, lower, better["stretch"], self._slope)
        return Estimate(distance, lower, stretch, stretch == 1)

    def estimate(self, source: object, target: object, mode: Mode = "best") -> Estimate:
        start, end = self._decoded([source, target])
        return self._between(start, end, mode)

    def distances(self, sources: Any, targets: Any, mode: Mode = "best", threads: int | None = None) -> Floats:
        self._quick(mode)
        out = np.empty(len(sources))
        for part in spans(len(out), _BLOCK):
            pairs = zip(self._decoded(sources[part]), self._decoded(targets[part]), strict=True)
            out[part] = [self._between(start, end, mode).distance for start, end in pairs]
        return out

    def matrix(self, sources: Any, targets: Any, mode: Mode = "best", threads: int | None = None) -> Floats:
        self._quick(mode)
        out = np.empty((len(sources), len(targets)))
        for rows in spans(max(len(sources), 1), _BLOCK):  # at least once, so that every name is checked
            starts = self._decoded(sources[rows])
            for columns in spans(len(targets), _BLOCK):
                ends = self._decoded(targets[columns])
                for row, start in enumerate(starts, rows.start):
                    out[row, columns] = [self._between(start, end, mode).distance for end in ends]
        return out

    def nearest(self, source: object, among: Any, count: int = 1, mode: Mode = "best") -> list[tuple[str, float]]:
        candidates = list(dict.fromkeys(map(str, among)))
        distances = self.matrix([source], candidates, mode)[0]
        closest = np.argsort(distances, kind="stable")[:count]
        return [(candidates[place], distances.item(place)) for place in closest[distances[closest] < np.inf]]

    def _quick(self, mode: Mode) -> bool:
        if mode == "exact" and not self._info["exact"]:
            raise UnsupportedError("Mode exact searches the graph, and Redis holds only the labels. Use mode best.")
        return mode == "quick"

    def _decoded(self, vertices: Iterable[object]) -> list[Label]:
        return [decode_label(label, trusted=True) for label in self.labels(vertices)]


def raised(results: list[Any]) -> list[Any]:
    """The results, unless one of them is an error."""
    for result in results:
        if isinstance(result, MilepostError):
            raise type(result)(*result.args)  # a fresh one, which ties no traceback to the list
    return results
