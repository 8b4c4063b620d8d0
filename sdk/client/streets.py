"""The query methods of `Streets`, answered by a server."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

import msgpack
import numpy as np

from milepost.answers.reach import Decay, How, Radii, checked_aggregation, checked_rings
from milepost.answers.streets import Leg, Route, Snaps, Street, Table, named_streets, offset_limit
from milepost.client.batches import column, in_parts, update_body
from milepost.client.connection import Connection
from milepost.client.reach import RemoteReach
from milepost.client.session import NoRoute
from milepost.client.version import RemoteVersion
from milepost.core.errors import InputError, warn
from milepost.core.inputs.columns import given_names
from milepost.core.inputs.points import given_rows
from milepost.core.kernels.arrays import Array, Floats

Points = Iterable[Iterable[float]]

_LEGS_PER_URL = 100
_WHOLE_LEGS = {"steps": "true", "overview": "false", "geometries": "geojson", "annotations": "nodes,duration,distance"}


class RemoteStreets(Connection):
    """Made by `milepost.connect` for a street file. Each method answers as that of `Streets` does.

    A request of any size is split to the server's limits, and all of its parts come from one version of the file.
    """

    def table(
        self,
        sources: Points,
        targets: Points | None = None,
        max_offset: float | None = None,
        *,
        threads: int | None = None,
    ) -> Table:
        starts, limit = given_rows(sources), _limit(max_offset)
        ends = starts if targets is None else given_rows(targets)
        return self._ask(lambda version: _table(version, starts, ends, limit))

    def route(self, points: Points, max_offset: float | None = None) -> Route | None:
        stops, limit = given_rows(points), _limit(max_offset)
        if len(stops) < 2:
            raise InputError("A route needs at least two points. Give its start, any stops, and its end.")
        try:
            return self._ask(lambda version: self._route(version, stops, limit))
        except NoRoute:
            return None

    def snap(self, points: Points, max_offset: float | None = None) -> Snaps:
        return self.table(points, [], max_offset).sources

    def k_nearest(
        self,
        sources: Points,
        among: Points,
        count: int,
        *,
        radius: float | None = None,
        inbound: bool = False,
        max_offset: float | None = None,
        threads: int | None = None,
    ) -> tuple[Array, Floats]:
        starts, places, options = _rows(sources), _rows(among), _options(inbound, max_offset)
        self._warn_of_far(max_offset, starts, places)
        return self._ask(lambda version: RemoteReach(version, options).k_nearest(starts, places, count, radius))

    def aggregate(
        self,
        sources: Points,
        vertices: Points,
        values: Any,
        radius: Radii,
        *,
        how: How = "sum",
        decay: Decay | None = None,
        inbound: bool = False,
        max_offset: float | None = None,
        threads: int | None = None,
    ) -> Floats:
        starts, places, options = _rows(sources), _rows(vertices), _options(inbound, max_offset)
        asked = checked_aggregation(len(starts), len(places), values, radius, how, decay)
        self._warn_of_far(max_offset, starts, places)
        return self._ask(lambda version: RemoteReach(version, options).aggregate(starts, places, asked, how, decay))

    def isochrone(
        self, source: Iterable[float], radii: Radii, *, inbound: bool = False, max_offset: float | None = None
    ) -> dict[str, Any]:
        point, rings, options = _rows([source]), checked_rings(radii), _options(inbound, max_offset)
        self._warn_of_far(max_offset, point)
        start = ",".join(map(repr, point[0].tolist()))
        return self._ask(lambda version: RemoteReach(version, options).isochrone(start, rings))

    def update(
        self,
        sources: Iterable[object] = (),
        targets: Iterable[object] = (),
        weights: Iterable[float] = (),
        *,
        close: Iterable[Street] = (),
        reopen: Iterable[Street] = (),
        directed: bool | None = None,
        add: bool = False,
        skip_unknown: bool = False,
        max_size: int | str | None = None,
        if_match: str | None = None,
    ) -> dict[str, Any]:
        """`Streets.updated` on the server, as `RemoteOracle.update` is: the ends are node ids, the weights km/h."""
        ends = column(given_names(sources, "source")), column(given_names(targets, "target"))
        body = update_body(*ends, weights, directed, add, skip_unknown, max_size)
        for key, streets in (("close", close), ("reopen", reopen)):
            named = named_streets(streets, f"--{key}")
            body[key] = [each if isinstance(each, int) else ",".join(map(repr, each)) for each in named]
        return self._update(body, if_match)

    def _warn_of_far(self, max_offset: float | None, *points: Floats) -> None:
        """Only a table's answer has the warning, so the points are snapped once more."""
        if max_offset is None:
            self.snap(np.concatenate(points))

    def _route(self, version: RemoteVersion, stops: Floats, limit: float | None) -> Route:
        snaps, legs = _table(version, stops, stops[:0], limit).sources, list[Leg]()

        def ask(span: slice) -> None:
            part = stops[span.start : span.stop + 1].tolist()
            path = f"../route/v1/{quote(version.info['name'], safe='')}/" + ";".join(f"{x},{y}" for x, y in part)
            radiuses = ";".join([str(limit)] * len(part)) if limit not in (None, np.inf) else ""
            answer = version.own(self._session.get(path, radiuses=radiuses, **_WHOLE_LEGS)).json()
            legs.extend(map(_leg, answer["routes"][0]["legs"]))

        in_parts(ask, len(stops) - 1, _LEGS_PER_URL)
        return Route(legs, snaps)


def _rows(points: Points) -> Floats:
    return given_rows(points).astype("<f8", copy=False)


def _limit(max_offset: float | None) -> float | None:
    return None if max_offset is None else offset_limit(max_offset)


def _options(inbound: bool, max_offset: float | None) -> dict[str, Any]:
    return {"inbound": bool(inbound)} | ({} if max_offset is None else {"max_offset": offset_limit(max_offset)})


def _leg(fields: dict[str, Any]) -> Leg:
    line, parts = np.array(fields["steps"][0]["geometry"]["coordinates"]), fields["annotation"]
    segments = (np.array(parts[key], np.float64) for key in ("duration", "distance"))
    return Leg(fields["duration"], fields["distance"], line, parts["nodes"], *segments)


def _table(version: RemoteVersion, sources: Floats, targets: Floats, limit: float | None) -> Table:
    seconds, metres = np.empty((2, len(sources), len(targets)))
    starts, ends = (Snaps(np.empty(rows.shape), np.empty(len(rows)), [""] * len(rows)) for rows in (sources, targets))
    cells, points = version.limits["max_cells"], version.limits["max_results"]
    doubts = list[str]()

    def ask_columns(across: slice) -> None:
        part = targets[across]

        def ask_rows(down: slice) -> None:
            body = {"sources": sources[down].astype("<f8").tobytes(), "targets": part.astype("<f8").tobytes()}
            if body["targets"] == body["sources"]:
                del body["targets"]  # so that each point is snapped, and counted in a warning, once
            answer = msgpack.unpackb(version.post("table", body | {"max_offset": limit}).content)
            doubts.extend([answer["warning"]] if "warning" in answer else [])
            for key, block in (("seconds", seconds[down, across]), ("metres", metres[down, across])):
                block[:] = np.frombuffer(answer[key], "<f8").reshape(block.shape)
            for fields, snaps, span in ((answer["sources"], starts, down), (answer["targets"], ends, across)):
                snaps.points[span] = np.frombuffer(fields["points"], "<f8").reshape(-1, 2)
                snaps.offsets[span], snaps.names[span] = np.frombuffer(fields["offsets"], "<f8"), fields["names"]

        in_parts(ask_rows, len(sources), min(cells // max(len(part), 1), points))

    in_parts(ask_columns, len(targets), min(cells, points))
    warn(*doubts[:1])
    return Table(seconds, metres, starts, ends)
