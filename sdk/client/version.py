"""Queries to one version of a remote oracle. An answer from any other version raises `OracleChanged`."""

import math
import time
from typing import Any

import httpx
import msgpack
import numpy as np

from milepost.answers import Estimate
from milepost.client.batches import Column, in_parts, packed, texts
from milepost.client.session import ServerError, Session
from milepost.core.errors import InputError, quoted
from milepost.core.kernels.arrays import Floats
from milepost.labels import Label, decode_label
from milepost.labels.cache import LabelCache

_SEARCHES = 256  # in one request, where each pair or row takes a search of the graph


class OracleChanged(Exception):
    """The server has swapped the oracle. What was gathered so far must not be mixed with its answers."""


class RemoteVersion:
    """The oracle that the server has at `path` right now. `cache` is None if no labels are to be kept."""

    def __init__(self, session: Session, path: str, cache_bytes: int, refresh_seconds: float) -> None:
        self._session, self._path, self._refresh_seconds = session, path, refresh_seconds
        self.info = session.get_json(path, "fingerprint")
        self.limits = session.get_json("limits", "max_pairs")
        self.cache = LabelCache(cache_bytes) if cache_bytes and self.info["labels"] else None
        self.confirmed = time.monotonic()  # when the server was last asked whether it still has this version

    @property
    def first_release(self) -> bool:
        """Whether the server is Milepost 0.1.0, which passes over a URL's parameters that it does not know."""
        return "max_changes" not in self.limits

    def get(self, route: str, **parameters: object) -> httpx.Response:
        return self.own(self._session.get(f"{self._path}/{route}", **parameters))

    def confirm(self) -> None:
        self.own(self._session.get(self._path))

    def from_labels(self, mode: str) -> bool:
        """Whether cached labels answer in this mode. They stay in use while the server cannot be reached."""
        if not self.cache or mode != "best":
            return False
        if time.monotonic() - self.confirmed >= self._refresh_seconds:
            try:
                self.own(self._session.glance(self._path))
            except ServerError as error:
                if error.code == "unauthorized":
                    raise
            self.confirmed = time.monotonic()
        return True

    def name(self, text: str) -> int | str:
        return int(text) if self.info["integer_names"] else text

    def names(self, names: Column) -> list[Any]:
        return list(map(self.name, texts(names)))

    def results(self, response: httpx.Response) -> list[tuple[Any, float]]:
        return [(self.name(row["vertex"]), float(row["distance"])) for row in response.json()["results"]]

    def estimate(self, source: object, target: object, mode: str) -> Estimate:
        answer = self.get("distance", source=source, target=target, mode=mode).json()
        distance, lower = (math.inf if answer[field] is None else answer[field] for field in Estimate._fields[:2])
        return Estimate(distance, lower, answer["stretch"], answer["exact"])

    def distances(self, sources: Column, targets: Column, mode: str) -> Floats:
        found = np.empty(len(sources))

        def ask(span: slice) -> None:
            found[span] = self._batch("distances", sources[span], targets[span], mode)

        in_parts(ask, len(found), min(self.limits["max_pairs"], self._most_searches(mode)))
        return found

    def matrix(self, sources: Column, targets: Column, mode: str) -> Floats:
        found = np.empty((len(sources), len(targets)))
        cells = self.limits["max_cells"]

        def ask_columns(across: slice) -> None:
            part = targets[across]

            def ask_rows(down: slice) -> None:
                block = found[down, across]
                block[:] = self._batch("matrix", sources[down], part, mode).reshape(block.shape)

            in_parts(ask_rows, len(sources), min(cells // max(len(part), 1), self._most_searches(mode)))

        in_parts(ask_columns, len(targets), cells)
        return found

    def snaps(self, xs: Floats, ys: Floats, options: dict[str, Any]) -> tuple[list[Any], Floats, list[str]]:
        """The vertices, the offsets and the server's warnings."""
        vertices: list[Any] = []
        offsets, doubts = np.empty(len(xs)), []

        def ask(span: slice) -> None:
            answer = self.post("snaps", {"xs": xs[span].tobytes(), "ys": ys[span].tobytes(), **options}).json()
            vertices.extend(None if vertex is None else self.name(vertex) for vertex in answer["vertices"])
            offsets[span] = answer["offsets"]
            doubts.extend([answer["warning"]] if "warning" in answer else [])

        in_parts(ask, len(xs), self.limits["max_pairs"])
        return vertices, offsets, doubts

    def labels(self, names: Column) -> list[bytes]:
        distinct, labels = list(dict.fromkeys(wanted := texts(names))), {}

        def ask(span: slice) -> None:
            labels.update(msgpack.unpackb(self.post("labels", {"vertices": distinct[span]}).content))

        in_parts(ask, len(distinct), self.limits["max_labels"])
        return list(map(labels.__getitem__, wanted))

    def cached(self, names: Column) -> list[bytes]:
        """Labels from the cache. The others are downloaded, checked and kept."""
        cache = self.cache
        assert cache

        def download(lacking: list[str]) -> list[bytes]:
            labels = self.labels(lacking)
            for name, label in zip(lacking, labels, strict=True):
                decode_label(label)
                cache.put(name, label)
            return labels

        return cache.get_all(names, download)

    def decoded(self, names: Column) -> list[Label]:
        return [decode_label(label, trusted=True) for label in self.cached(names)]

    def _most_searches(self, mode: str) -> Any:
        return _SEARCHES if mode == "exact" and not self.info["exact"] else math.inf

    def _batch(self, route: str, sources: Column, targets: Column, mode: str) -> Floats:
        response = self.post(route, {"sources": packed(sources), "targets": packed(targets), "mode": mode})
        return np.frombuffer(msgpack.unpackb(response.content)["distances"], "<f8")

    def post(self, route: str, body: dict[str, Any]) -> httpx.Response:
        return self.own(self._session.post(f"{self._path}/{route}", body, self.limits["max_body"]))

    def update(self, body: dict[str, Any], if_match: str | None) -> dict[str, Any]:
        """It applies to whichever version the server has, unless `if_match` names one."""
        if if_match is not None and not (isinstance(if_match, str) and if_match.isascii() and if_match.isalnum()):
            raise InputError(f"if_match={quoted(if_match)} is no fingerprint. Pass one such as remote.fingerprint.")
        headers = {} if if_match is None else {"if-match": f'"{if_match}"'}
        return self._session.write(f"{self._path}/updates", body, self.limits["max_body"], headers).json()

    def own(self, response: httpx.Response) -> httpx.Response:
        if response.headers.get("milepost-fingerprint") != self.info["fingerprint"]:
            raise OracleChanged
        return response
