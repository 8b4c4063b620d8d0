"""The steps of a table or a route, which a server takes in slices, and what the explorer draws."""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from milepost.answers.streets import Leg, Snaps
from milepost.core.inputs.arguments import thread_count, whole_number
from milepost.core.kernels.arrays import Array, Floats
from milepost.core.streets.drawing import street_drawing
from milepost.core.streets.journeys import Course, Journeys, steps_of
from milepost.core.streets.network import MAIN, Network
from milepost.core.streets.roads import DEGREE
from milepost.core.streets.sections import sections_at
from milepost.core.streets.snapping import Places, Snapper, locate
from milepost.core.streets.weights import table_json, unpacked
from milepost.streets.reach import Points, Tell, placed, point_rows

MOST_NEAREST = 1000


class StreetViews:
    """`Streets.views`. It follows the server, and is no stable interface."""

    def __init__(self, network: Network, snapper: Snapper, journeys: Journeys) -> None:
        self._network, self._snapper, self._journeys = network, snapper, journeys

    def place(self, points: Floats, limits: Floats | float = math.inf) -> Places:
        """Snap rows that are checked already, for `measure` and `legs`: a server answers a large request in slices."""
        return self._snapper.snap(points, limits)

    def doubt(self, points: Floats, places: Places) -> str | None:
        """The warning for those of these placed points that lie far outside the map, if any do."""
        return self._snapper.doubt(points, places)

    def place_ends(
        self, sources: Points, targets: Points | None, max_offset: float | None, tell: Tell = None
    ) -> tuple[Places, Places]:
        """`place` for the two ends of a table."""
        starts = point_rows(sources)
        if targets is None:
            return (places := placed(self._snapper, starts, max_offset, tell)), places
        places = placed(self._snapper, np.concatenate([starts, point_rows(targets)]), max_offset, tell)
        return places.take(slice(len(starts))), places.take(slice(len(starts), None))

    def places_near(
        self, point: Iterable[float], count: int, limit: float = math.inf
    ) -> tuple[Places, list[list[int]]]:
        """The nearest place on each of the `count` nearest segments, and the ids of that segment's two nodes."""
        places = self._snapper.nearest(point_rows([point])[0], whole_number(count, "number", 1, MOST_NEAREST), limit)
        return places, self._network.sections.node_ids[np.add.outer(places.segments, (0, 1))].tolist()

    def snaps_of(self, places: Places) -> Snaps:
        names = self._network.street_names(sections_at(self._network.sections, places.stations))
        for lost in np.flatnonzero(places.stations < 0):
            names[lost] = ""
        return Snaps(places.points, places.offsets, names)

    def measure(self, sources: Places, targets: Places, threads: int | None = None) -> tuple[Floats, Floats]:
        """The seconds and the metres of a table."""
        return self._journeys.table(sources.stations, targets.stations, thread_count(threads))

    table_json = staticmethod(table_json)

    def legs(self, stops: Places) -> list[Leg]:
        """The legs from each stop to the next, up to the first that has no route."""
        legs = []
        for start, end in pairwise(stops.stations.tolist()):
            if (course := self._journeys.course(start, end)) is None:
                break
            legs.append(self._leg(course))
        return legs

    def _leg(self, course: Course) -> Leg:
        sections = self._network.sections
        segments, directions, shares = steps_of(course)
        ends = locate(sections.coords, np.array([course.starts[0], course.ends[-1]]))
        points: Array = np.append((segments + directions)[:1], segments + 1 - directions)
        line = np.concatenate([ends[:1], sections.coords[points[1:-1]] / DEGREE, ends[1:]])
        seconds, metres = (measure.item() for measure in unpacked(np.array([course.weight]), self._network.ceiling))
        parts = sections.tenths[segments, directions], sections.decimetres[segments]
        nodes = sections.node_ids[points].tolist()
        return Leg(seconds, metres, line, nodes, *(np.rint(part * shares) / 10 for part in parts))

    def drawing(self, limit: int) -> bytes:
        """For the explorer: at most `limit` points and edges."""
        return street_drawing(self._network.sections, limit)

    def sample(self, count: int) -> Floats:
        """Points of the main network, spread over the map."""
        sections, main = self._network.sections, np.flatnonzero(self._network.scraps == MAIN)
        chosen = main[np.linspace(0, len(main) - 1, count).astype(np.int64)]
        return locate(sections.coords, sections.offsets[chosen] + np.linspace(0.25, 0.75, count))
