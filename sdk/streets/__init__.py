"""Streets: the seconds and metres between points of a map, with its turns."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from milepost.answers.streets import Route, Snaps, Street, Table
from milepost.core.building.job import Progress
from milepost.core.errors import InputError, UnsupportedError, warn
from milepost.core.inputs.arguments import thread_count
from milepost.core.kernels.tiers import eagerly
from milepost.core.streets.journeys import Journeys
from milepost.core.streets.network import MAIN
from milepost.core.streets.reach import Bounds
from milepost.core.streets.roads import DEGREE
from milepost.core.streets.snapping import Snapper
from milepost.core.streets.weights import table_json
from milepost.oracle import Oracle
from milepost.storage.oracle_file import Contents, load_contents
from milepost.streets.reach import Points, StreetReachCalls, StreetSteps, placed
from milepost.streets.views import StreetViews

if TYPE_CHECKING:
    from milepost.building.changes import Changes


def load_streets(path: str | os.PathLike[str]) -> "Streets":
    """Open a street file. It is checked and mapped, not copied, so replace it only by renaming another over it."""
    loaded = load_any(path)
    if not isinstance(loaded, Streets):
        raise UnsupportedError(f"{path} is not a street file. Make one with `milepost streets MAP -o OUT.msgpack`.")
    return loaded


def load_any(path: str | os.PathLike[str]) -> "Oracle | Streets":
    """Whichever of the two the file holds."""
    contents = load_contents(Path(path))
    return Streets(contents) if contents.streets else Oracle(contents)


class Streets(StreetReachCalls):
    """Made by `milepost.build_streets` or `milepost.load_streets`. It never changes, and threads may share it.

    Points are rows of longitude and latitude. Each goes to the nearest point of a usable street, unless that is more
    than `max_offset` metres away. `oracle` is that of the turns, whose weights docs/internals/streets.md explains.
    """

    def __init__(self, contents: Contents, notes: tuple[str, ...] = ()) -> None:
        assert contents.streets
        self.notes = notes  # of the build or the update; loaded streets have none
        self.changes: Changes | None = None  # what `updated` did to make these
        self.profile: str = contents.streets.facts["profile"]
        self._contents, self._network, self.oracle = contents, contents.streets, Oracle(contents)
        self._snapper, self._journeys = Snapper(self._network), Journeys(self._network, self.oracle._queries)
        self.views = StreetViews(self._network, self._snapper, self._journeys)
        bounds = Bounds(self._journeys, contents.graph, contents.shape.needs_search)
        self.steps = StreetSteps(self._snapper, bounds)

    def table(
        self,
        sources: Points,
        targets: Points | None = None,
        max_offset: float | None = None,
        *,
        threads: int | None = None,
    ) -> Table:
        """The fastest route's seconds and metres from every source to every target, by default among the sources."""
        first, last = self.views.place_ends(sources, targets, max_offset, warn)
        snaps = self.views.snaps_of(first)
        return Table(
            *self.views.measure(first, last, threads), snaps, snaps if last is first else self.views.snaps_of(last)
        )

    def route(self, points: Points, max_offset: float | None = None) -> Route | None:
        """The fastest way through these points in their order, or None if one cannot be reached."""
        places = placed(self._snapper, points, max_offset, warn)
        if len(places.stations) < 2:
            raise InputError("A route needs at least two points. Give its start, any stops, and its end.")
        legs = self.views.legs(places)
        return Route(legs, self.views.snaps_of(places)) if len(legs) == len(places.stations) - 1 else None

    def snap(self, points: Points, max_offset: float | None = None) -> Snaps:
        """Where `table` and `route` put these points."""
        return self.views.snaps_of(placed(self._snapper, points, max_offset, warn))

    def updated(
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
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "Streets":
        """New streets, in which the segment from each source node to its target has a new speed. These still answer.

        `weights` are km/h, and 0 or `inf` closes a segment. A row changes one direction, unless `directed` is False.
        `close` and `reopen` list streets, each as the id of a way or as a point on it. One that reopens has its last
        speeds again. The other keywords are those of `Oracle.updated`.
        """
        from milepost.streets.closures import find_closures
        from milepost.streets.traffic import with_traffic

        if add:
            raise InputError("--add does not apply to streets. Add the way to the map, and build them again.")
        rows, cores = (sources, targets, weights), thread_count(threads)
        closing = find_closures(self._network, close, "--close", "Closed", skip_unknown)
        reopening = find_closures(self._network, reopen, "--reopen", "Reopened", skip_unknown)
        contents, changes = with_traffic(
            self._contents, rows, closing, reopening, directed is False, skip_unknown, max_size, cores, progress
        )
        streets = Streets(contents, (*reopening.notes, *closing.notes, *changes.summary))
        streets.changes = changes
        streets._journeys.check_range()
        return streets

    @property
    def fingerprint(self) -> str:
        """The file's checksum in hexadecimal."""
        return self.oracle.fingerprint

    def info(self) -> dict[str, Any]:
        """The file's facts, as JSON values. Those under `streets` are what an oracle's `info` lacks."""
        network, sections = self._network, self._network.sections
        corners = (end(sections.coords[:, axis]) / DEGREE for end in (np.min, np.max) for axis in (0, 1))
        streets = network.facts | {
            "sections": len(network.scraps),
            "cut_off": int(np.count_nonzero(network.scraps != MAIN)),
            "metres": int(sections.decimetres.sum(dtype=np.int64)) / 10,
            "bounds": list(map(float, corners)),
        }
        return self.oracle.info() | {"coordinates": "lonlat", "labels": False, "streets": streets}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the street file. If that fails or is interrupted, an old file at `path` stays whole."""
        self.oracle.save(path)

    def warm(self, *, wait: bool = True) -> None:
        """Load or compile every query kernel now, as `Oracle.warm` does."""
        with eagerly(wait):
            points = self.views.sample(8)
            table_json(self.table(points, threads=1).seconds)
            self.route(points)
            self._journeys.warm()
            self.steps.warm(points)

    def __reduce__(self) -> tuple[Any, ...]:
        """They travel as their oracle does."""
        return streets_of, (self.oracle,)

    def __repr__(self) -> str:
        return f"<Streets: {self.profile}, {len(self._network.scraps):,} sections>"


def streets_of(oracle: Oracle) -> Streets:
    """The streets whose `oracle` this is. Pickles name this function."""
    return Streets(oracle._contents)
