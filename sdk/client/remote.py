"""The methods of `Oracle`, answered by a server."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from milepost.answers import Estimate, Mode
from milepost.answers.nearest import NearestByMatrix
from milepost.answers.reach import Decay, How, Radii, checked_aggregation, checked_rings
from milepost.client.batches import Column, column, update_body
from milepost.client.connection import Connection
from milepost.client.reach import RemoteReach
from milepost.client.session import ServerError, Session
from milepost.client.version import RemoteVersion
from milepost.core.errors import InputError, TooLargeError, UnknownVertexError, UnsupportedError, warn
from milepost.core.inputs.arguments import checked_radius, real_number, whole_number
from milepost.core.inputs.columns import given_names, name_column
from milepost.core.inputs.points import points_in
from milepost.core.inputs.spellings import column_spelling
from milepost.core.kernels.arrays import Array, Floats
from milepost.labels import decoded_distance
from milepost.labels.batches import matrix_distances, pair_distances
from milepost.routing.traces import Trace


class RemoteOracle(Connection):
    """Made by `milepost.connect`. Each method answers and fails as that of `Oracle` does, or raises `ServerError`.

    A batch of any size is split to the server's limits. If the server swaps the oracle on the way, the batch starts
    again, so every result comes from one version. Any number of threads may share one connection. The argument
    `threads` is ignored, since the server chooses those.
    """

    def __init__(self, session: Session, path: str, cache_bytes: int, refresh_seconds: float) -> None:
        super().__init__(session, path, cache_bytes, refresh_seconds)
        if cache_bytes and not self._version.cache:
            raise UnsupportedError("This oracle has no labels. Connect without cache_labels.")

    def distance(self, source: object, target: object, mode: Mode = "best") -> float:
        source, target = self._name(source), self._name(target)

        def query(version: RemoteVersion) -> float:
            if version.from_labels(mode):
                return decoded_distance(*version.decoded([str(source), str(target)]))
            return version.estimate(source, target, mode).distance

        return self._ask(query)

    def estimate(self, source: object, target: object, mode: Mode = "best") -> Estimate:
        return self._ask(lambda version: version.estimate(self._name(source), self._name(target), mode))

    def distances(
        self, sources: Iterable[object], targets: Iterable[object], mode: Mode = "best", threads: int | None = None
    ) -> Floats:
        starts, ends = self._column(sources), self._column(targets)
        if len(starts) != len(ends):
            raise InputError(f"There are {len(starts):,} sources and {len(ends):,} targets. Give one of each per pair.")

        def query(version: RemoteVersion) -> Floats:
            if version.from_labels(mode):
                return pair_distances(version.cached, starts, ends)
            return version.distances(starts, ends, str(mode))

        return self._ask(query)

    def matrix(
        self, sources: Iterable[object], targets: Iterable[object], mode: Mode = "best", threads: int | None = None
    ) -> Floats:
        rows, columns = self._column(sources), self._column(targets)
        return self._ask(lambda version: self._by_matrix(version, mode).matrix(rows, columns))

    def path(self, source: object, target: object, mode: Mode = "best") -> list[Any] | None:
        def query(version: RemoteVersion) -> list[Any] | None:
            path = version.get("path", source=self._name(source), target=self._name(target), mode=mode).json()["path"]
            return None if path is None else list(map(version.name, path))

        return self._ask(query)

    def nearest(
        self, source: object, among: Iterable[object], count: int = 1, mode: Mode = "best", *, inbound: bool = False
    ) -> list[tuple[Any, float]]:
        start, candidates = self._column([source]), self._column(among)
        return self._ask(lambda version: self._by_matrix(version, mode).nearest(start, candidates, count, inbound))

    def nearest_each(
        self,
        sources: Iterable[object],
        among: Iterable[object],
        *,
        inbound: bool = False,
        mode: Mode = "best",
        threads: int | None = None,
    ) -> tuple[list[Any], Floats]:
        starts, candidates = self._column(sources), self._column(among)
        return self._ask(lambda version: self._by_matrix(version, mode).nearest_each(starts, candidates, inbound))

    def within(
        self, source: object, radius: float, *, limit: int | None = None, inbound: bool = False
    ) -> list[tuple[Any, float]]:
        """The server's `--max-results` applies as well as `limit`."""
        asked = {"source": self._name(source), "radius": checked_radius(radius), "inbound": bool(inbound)}

        def query(version: RemoteVersion) -> list[tuple[Any, float]]:
            if inbound and version.info["directed"] and version.first_release:  # it would answer the other way
                raise ServerError(self._session.too_old("inbound=True"))
            return version.results(version.get("within", **asked))

        found = self._ask(query)
        if limit is not None and len(found) > whole_number(limit, "limit", 0, 2**63 - 1):
            raise TooLargeError(f"More than {limit:,} vertices are within that radius. Use a smaller one.")
        return found

    def k_nearest(
        self,
        sources: Iterable[object],
        among: Iterable[object],
        count: int,
        *,
        radius: float | None = None,
        inbound: bool = False,
        threads: int | None = None,
    ) -> tuple[Array, Floats]:
        starts, places, options = self._column(sources), self._column(among), {"inbound": bool(inbound)}
        return self._ask(lambda version: RemoteReach(version, options).k_nearest(starts, places, count, radius))

    def aggregate(
        self,
        sources: Iterable[object],
        vertices: Iterable[object],
        values: Any,
        radius: Radii,
        *,
        how: How = "sum",
        decay: Decay | None = None,
        inbound: bool = False,
        threads: int | None = None,
    ) -> Floats:
        starts, places, options = self._column(sources), self._column(vertices), {"inbound": bool(inbound)}
        asked = checked_aggregation(len(starts), len(places), values, radius, how, decay)
        return self._ask(lambda version: RemoteReach(version, options).aggregate(starts, places, asked, how, decay))

    def isochrone(self, source: object, radii: Radii, *, inbound: bool = False) -> dict[str, Any]:
        start, rings, options = self._name(source), checked_rings(radii), {"inbound": bool(inbound)}
        return self._ask(lambda version: RemoteReach(version, options).isochrone(start, rings))

    def snap(self, x: float, y: float, *, max_offset: float | None = None, crs: object = None) -> tuple[Any, float]:
        vertices, offsets = self.snaps([x], [y], max_offset=max_offset, crs=crs)
        return vertices[0], offsets.item()

    def snaps(
        self,
        xs: Iterable[Any],
        ys: Iterable[float] | None = None,
        *,
        max_offset: float | None = None,
        crs: object = None,
        threads: int | None = None,
    ) -> tuple[list[Any], Floats]:
        xs, ys = (list(each) if isinstance(each, Iterator) else each for each in (xs, ys))  # type: ignore[assignment]

        def query(version: RemoteVersion) -> tuple[list[Any], Floats, list[str]]:
            east, north = points_in(version.info.get("crs"), version.info["coordinates"], xs, ys, crs).T
            return version.snaps(east, north, limit)

        limit = {} if max_offset is None else {"max_offset": real_number(max_offset, "--max-offset", 0, math.inf)}
        vertices, offsets, doubts = self._ask(query)
        warn(*doubts[:1])
        return vertices, offsets

    def label(self, vertex: object) -> bytes:
        return self._ask(lambda version: version.get("label", vertex=self._name(vertex))).content

    def labels(self, vertices: Iterable[object]) -> list[bytes]:
        names = self._column(vertices)
        return self._ask(lambda version: version.labels(names))

    def route(self, source: object, target: object) -> list[Any] | None:
        return self.trace_route(source, target).path

    def trace_route(self, source: object, target: object) -> Trace:
        def query(version: RemoteVersion) -> Trace:
            return Trace.from_json(
                version.get("route", source=self._name(source), target=self._name(target)).json(), version.name
            )

        return self._ask(query)

    def routing_table(self, vertex: object) -> bytes:
        return self._ask(lambda version: version.get("routing-table", vertex=self._name(vertex))).content

    def address(self, vertex: object) -> bytes:
        return self._ask(lambda version: version.get("address", vertex=self._name(vertex))).content

    def update(
        self,
        sources: Iterable[object],
        targets: Iterable[object],
        weights: Iterable[float],
        *,
        directed: bool | None = None,
        add: bool = False,
        skip_unknown: bool = False,
        max_size: int | str | None = None,
        if_match: str | None = None,
    ) -> dict[str, Any]:
        """`Oracle.updated` on the server, which saves the result and serves it. Returns its fingerprint and counts.

        With `if_match`, an oracle that has another fingerprint refuses, with a `ServerError` whose code is "stale".
        The changes are never split, and are never sent twice if they may have been applied.
        """
        ends = self._column(given_names(sources, "source")), self._column(given_names(targets, "target"))
        return self._update(update_body(*ends, weights, directed, add, skip_unknown, max_size), if_match)

    def __contains__(self, vertex: object) -> bool:
        try:
            self.estimate(vertex, vertex)
        except UnknownVertexError:
            return False
        return True

    def _column(self, names: Iterable[object]) -> Column:
        """Names as a request carries them. Sent as text, a float such as 7.0 would no longer find the vertex 7."""
        given = name_column(names)
        if isinstance(given, list) and not set(map(type, given)) <= {int, str}:
            plain = list(map(column_spelling, given))
            example = next((name for name, other in zip(given, plain, strict=True) if str(name) != str(other)), None)
            if example is not None and (self._version.info["integer_names"] or str(example) not in self):
                given = plain
        return column(given)

    def _name(self, name: object) -> object:
        return name if type(name) in (int, str) else self._column([name])[0]

    def _by_matrix(self, version: RemoteVersion, mode: Mode) -> NearestByMatrix:
        if version.from_labels(mode):
            return NearestByMatrix(partial(matrix_distances, version.cached), version.names)
        return NearestByMatrix(partial(version.matrix, mode=str(mode)), version.names)
