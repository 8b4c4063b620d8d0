"""Tables and legs between stations, from the oracle of a network's turns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from milepost.core.errors import TooLargeError
from milepost.core.kernels.arrays import Array, Floats, Vertices, frozen, run_places
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import run_tasks, spans
from milepost.core.queries.modes import Queries
from milepost.core.shapes.merged import Groups
from milepost.core.streets.ends import Ends, Footings, add_straight_routes, ends_of, footings_of, straight_weights
from milepost.core.streets.network import MAIN, Network
from milepost.core.streets.panels import fill_table, make_panels
from milepost.core.streets.sections import side_weights
from milepost.core.streets.weights import TENTH, unpack, unpacked

_COLUMNS, _ROWS = 4096, 1024  # of one task
_FEWEST_ROWS = 128  # fewer would not pay for a thread
_ROWS_BY_PAIRS = 64


class Course(NamedTuple):
    """A route as stretches of sides: each leads from one station of its section to another."""

    weight: float
    sides: Array
    starts: Floats
    ends: Floats


class Journeys:
    def __init__(self, network: Network, queries: Queries) -> None:
        self.network, self._queries = network, queries

    def table(self, sources: Floats, targets: Floats, threads: int) -> tuple[Floats, Floats]:
        """The seconds and the metres from each station to each other. The station -1 reaches none."""
        seconds, metres = np.empty((len(sources), len(targets))), np.empty((len(sources), len(targets)))
        for columns in spans(len(targets), _COLUMNS):
            self._fill(sources, targets[columns], seconds[:, columns], metres[:, columns], threads)
        return seconds, metres

    def _fill(self, sources: Floats, targets: Floats, seconds: Floats, metres: Floats, threads: int) -> None:
        network, shape = self.network, self._queries.shape
        arriving = footings_of(network, targets)
        arrivals = self._groups(ends_of(network, arriving, True))
        merged = shape.merged_labels(arrivals, True)
        panels = merged and make_panels(merged)

        def work(rows: slice) -> None:
            leaving = arriving if np.array_equal(sources[rows], targets) else footings_of(network, sources[rows])
            departures = self._groups(ends_of(network, leaving, False))
            times, lengths = np.ascontiguousarray(seconds[rows]), np.ascontiguousarray(metres[rows])
            if panels and (labels := shape.merged_labels(departures, False)):
                fill_table(labels, panels, times)
            else:
                pairs = self._queries.matrix(departures.vertices, arrivals.vertices, "best", 1)
                _least_of_groups(pairs, departures, arrivals, times)
            add_straight_routes(network, leaving, arriving, times)
            unpack(times.reshape(-1), lengths.reshape(-1), network.ceiling)
            if not seconds[rows].flags.c_contiguous:
                seconds[rows], metres[rows] = times, lengths

        step = min(max(-(-len(sources) // threads), _FEWEST_ROWS), _ROWS) if panels else _ROWS_BY_PAIRS
        run_tasks(work, spans(len(sources), step), threads)

    def course(self, source: float, target: float) -> Course | None:
        """The route that the table's cell measures, or None if there is none."""
        leaving, arriving = (footings_of(self.network, np.array([station])) for station in (source, target))
        straight = self._straight_course(leaving, arriving)
        departures, arrivals = ends_of(self.network, leaving, False), ends_of(self.network, arriving, True)
        firsts, lasts = self._groups(departures).vertices, self._groups(arrivals).vertices
        weights = departures.weights[:, None] + self._queries.matrix(firsts, lasts, "best", 1) + arrivals.weights
        if weights.min(initial=np.inf) >= (straight.weight if straight else np.inf):
            return straight
        row, column = np.unravel_index(weights.argmin(), weights.shape)
        path = self._queries.path(firsts.item(row), lasts.item(column), "best")
        footing, offsets = departures.footings[row], self.network.sections.offsets
        sides = self.network.turns.sides[self._own_numbers[path]]
        first, station = leaving.sides[footing], leaving.stations[footing]
        if station != offsets[(first >> 1) + (first & 1)] - (first & 1):  # not at a junction, so a turn comes first
            sides = np.append(first, sides)
        starts, ends = (1.0 * offsets[(each >> 1) + (each & 1)] - (each & 1) for each in (sides, sides ^ 1))
        starts[0], ends[-1] = station, arriving.stations[arrivals.footings[column]]
        return Course(weights.item(row, column), sides, starts, ends)

    def _straight_course(self, leaving: Footings, arriving: Footings) -> Course | None:
        rows, columns = np.nonzero(leaving.sides[:, None] >> 1 == arriving.sides >> 1)
        sides, starts, ends = leaving.sides[rows], leaving.stations[rows], arriving.stations[columns]
        weights = straight_weights(self.network, sides, starts, ends)
        if weights.min(initial=np.inf) == np.inf:
            return None
        best = [weights.argmin()]
        return Course(float(weights.min()), sides[best], starts[best], ends[best])

    def warm(self) -> None:
        """Load the kernel of paths, which a route along one section does not reach."""
        self._queries.path(0, len(self._own_numbers) - 1, "best")

    def check_range(self) -> None:
        """Refuse a network on which a route's metres or seconds could outgrow their field of a weight.

        A field grows in small steps along a route, so one that overflows is past its half on the way. Routes from
        and to one central vertex must stay below that half, and any other is at most two of those.
        """
        network = self.network
        sections, ceiling, sides = network.sections, network.ceiling, network.turns.sides
        lengths = np.add.reduceat(sections.decimetres, sections.offsets[:-1], dtype=np.int64)[sides >> 1]
        weights = side_weights(sections)[sides]
        times = weights[weights < np.inf] + TENTH * float(network.turns.tenths.max(initial=0))
        if 2 * lengths.sum() < TENTH and 2 * times.sum() < ceiling:
            return
        fits = 2 * lengths.max() < TENTH and 2 * times.max(initial=0) < ceiling
        if fits and len(main := np.flatnonzero(network.scraps[sides >> 1] == MAIN)):
            points = sections.coords[sections.offsets[sides[main] >> 1]].astype(np.float64)
            centre = self.indices[main[abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]]
            pair = frozen(np.full(len(sides), centre, np.int32)), frozen(np.arange(len(sides), dtype=np.int32))
            for ends in (pair, pair[::-1]):
                found = self._queries.distances(*ends, "best", 1)
                seconds, metres = unpacked(found[found < np.inf], ceiling)
                fits = fits and 20 * metres.max() < TENTH and 20 * seconds.max() * TENTH < ceiling
        if not fits:
            raise TooLargeError(
                f"Some streets are more than {TENTH / 20_000:,.0f} km or {ceiling / TENTH / 72_000:,.0f} hours from "
                "the middle of the map, which is past the limit. Use a smaller extract, or higher speeds."
            )

    def _groups(self, ends: Ends) -> Groups:
        return Groups(ends.offsets, frozen(self.indices[ends.vertices]), ends.weights)

    @cached_property
    def indices(self) -> Vertices:
        """The oracle's index of each vertex."""
        return self._queries.graph.names.indices(np.arange(len(self.network.turns.sides)))

    @cached_property
    def _own_numbers(self) -> Vertices:
        numbers = np.empty_like(self.indices)
        numbers[self.indices] = np.arange(len(numbers), dtype=np.int32)
        return numbers


def steps_of(course: Course) -> tuple[Array, Array, Floats]:
    """The segments that a route uses, in order, with its direction on each and the share that it covers."""
    low, high = np.minimum(course.starts, course.ends), np.maximum(course.starts, course.ends)
    firsts, ends = low.astype(np.int64), np.ceil(high).astype(np.int64)
    sizes = np.where(low < high, ends - firsts, 0)
    directions, places = np.repeat(course.sides & 1, sizes), run_places(firsts, sizes)
    segments = np.where(directions, np.repeat(firsts + ends - 1, sizes) - places, places)
    shares = np.minimum(np.repeat(high, sizes) - segments, 1) - np.maximum(np.repeat(low, sizes) - segments, 0)
    return segments, directions, shares


@lean_kernel
def _least_of_groups(pairs: Floats, sources: Groups, targets: Groups, table: Floats) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            best = np.inf
            for i in range(sources.offsets[row], sources.offsets[row + 1]):
                for k in range(targets.offsets[column], targets.offsets[column + 1]):
                    best = min(best, sources.weights[i] + pairs[i, k] + targets.weights[k])
            table[row, column] = best
