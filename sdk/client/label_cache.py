"""Downloaded labels, decoded, of one version of one oracle."""

import threading
from collections.abc import Callable, Iterable
from itertools import product, starmap
from typing import Any, TypeAlias

import numpy as np
from cachetools import LRUCache

from milepost.core.arrays import Floats
from milepost.core.parallel import spans
from milepost.labels import decode_label, decoded_distance

Label: TypeAlias = dict[str, Any]


class LabelCache:
    """It keeps the `capacity` labels that were used last, and gets the others from `download`."""

    def __init__(self, capacity: int, download: Callable[[list[str]], dict[str, bytes]]) -> None:
        self._labels: LRUCache[str, Label] = LRUCache(capacity)
        self._lock = threading.Lock()
        self._download = download
        self._step = capacity // 2  # this many sources and as many targets fit at once

    def distances(self, sources: list[str], targets: list[str]) -> Floats:
        found = np.empty(len(sources))
        for span in spans(len(sources), self._step):
            found[span] = list(map(decoded_distance, *self._both(sources[span], targets[span])))
        return found

    def matrix(self, sources: list[str], targets: list[str]) -> Floats:
        found = np.empty((len(sources), len(targets)))
        for down, across in product(spans(len(sources), self._step), spans(len(targets), self._step)):
            block = found[down, across]
            pairs = product(*self._both(sources[down], targets[across]))
            block[:] = np.fromiter(starmap(decoded_distance, pairs), np.float64, block.size).reshape(block.shape)
        return found

    def _both(self, sources: list[str], targets: list[str]) -> tuple[Iterable[Label], Iterable[Label]]:
        with self._lock:
            labels: dict[str, Any] = {name: self._labels.get(name) for name in dict.fromkeys(sources + targets)}
        if missing := [name for name, label in labels.items() if label is None]:
            fresh = {name: decode_label(label) for name, label in self._download(missing).items()}
            labels |= fresh
            with self._lock:
                self._labels.update(fresh)
        return map(labels.__getitem__, sources), map(labels.__getitem__, targets)
