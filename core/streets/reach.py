"""The nearest places and totals for points of a street network, in the seconds of its tables.

Every time comes from a table, so the calls agree with `table` to the last digit. A search only spares the cells that
cannot matter. Sources are taken a tile of neighbours at a time, and one search from the whole tile meets the places in
order of a lower bound on their time. It stops at the radius, once every source has its nearest, or once it has cost as
much as the whole table would.
"""

from collections.abc import Iterator

import numpy as np

from milepost.core.graph import Graph
from milepost.core.graph.adjacency import Adjacency
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices, frozen, offsets_of, run_places
from milepost.core.kernels.parallel import spans
from milepost.core.kernels.steps import Steps, in_rounds
from milepost.core.queries.reach.questions import Questions
from milepost.core.queries.reach.tallies import Nearest, Tally
from milepost.core.queries.reach.ways import cells_within, slices_of
from milepost.core.search.bounded import ALL, Ends, Question, Searcher, ends_of
from milepost.core.streets import ends as street_ends
from milepost.core.streets.journeys import Journeys
from milepost.core.streets.weights import unpacked

TILE = 512
FEWEST_PLACES = 64  # of a table; a source's label takes about as long to make
_SEARCH_SCANS = 2**11
_CELL_SCANS, _PLACE_SCANS = 0.3, 100
_MOST_PLACES = 2048
_PLACES_AT_ONCE = 2**16
_SLACK = 0.05  # seconds: more than the rounding of a sum of tenths, and less than one


class Bounds:
    """Searches that give lower bounds on the seconds of routes. Threads may share it."""

    def __init__(self, journeys: Journeys, graph: Graph, searches: bool) -> None:
        """`graph` is that of the turns. If its oracle `searches` for a pair, tables are made in small pieces."""
        self.journeys, self.searcher, self.searches = journeys, Searcher(), searches
        self._graph, self.vertex_count = graph, graph.vertex_count
        self._timed: dict[bool, Adjacency] = {}

    def timed(self, inbound: bool) -> Adjacency:
        """The turns with their seconds alone. A route that avoids reserved streets may take longer, but never less."""
        if inbound not in self._timed:
            rows = self._graph.backward if inbound else self._graph.forward
            weights = rows.weights if len(rows.weights) else np.ones(len(rows.targets))
            self._timed[inbound] = rows._replace(weights=frozen(unpacked(weights, self.journeys.network.ceiling)[0]))
        return self._timed[inbound]

    def gates(self, stations: Floats, arriving: bool) -> tuple[Array, Vertices]:
        """Pairs of a station and a vertex, such that a route is never faster than that between gates of its two ends.

        They are the vertices of a station's own sections and, where routes leave, those that come next.
        """
        network = self.journeys.network
        footings, firsts = street_ends.footings_of(network, stations), network.first_vertices
        along = footings.sides & ~1
        sizes = firsts[along + 2] - firsts[along]
        owners, vertices = np.repeat(_owners(footings.offsets), sizes), run_places(firsts[along], sizes)
        if not arriving:
            leaving = street_ends.ends_of(network, footings, False)
            owners, vertices = np.append(owners, _owners(leaving.offsets)), np.append(vertices, leaving.vertices)
        return owners, self.journeys.indices[vertices]

    def seconds(self, sources: Floats, places: Floats, inbound: bool) -> Iterator[tuple[slice, slice, Floats]]:
        """The table with a row for each source, in blocks that take little time."""
        for down in spans(len(sources), 1 if self.searches else TILE):
            for across in spans(len(places), _MOST_PLACES):
                starts, ends = sources[down], places[across]
                table = self.journeys.table(*((ends, starts) if inbound else (starts, ends)), 1)[0]
                yield down, across, table.T if inbound else table


def _owners(offsets: Offsets) -> Array:
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


class StreetReach(Questions):
    """A vertex is a place in `stations`, which are sorted. Sections lie along a curve, so neighbours are close."""

    def __init__(self, bounds: Bounds, stations: Floats) -> None:
        super().__init__(len(stations))
        self._bounds, self._stations = bounds, stations

    def _fill(self, sources: Ends, tally: Tally, inbound: bool, threads: int) -> Steps[None]:
        bounds, radius = self._bounds, float(tally.radii.max())
        starts, places = self._stations[sources.vertices], self._stations[tally.places.vertices]
        owners, vertices = [], []
        for span in spans(len(places), _PLACES_AT_ONCE):
            found = bounds.gates(places[span], not inbound)
            owners.append(found[0] + span.start)
            vertices.append(found[1])
            yield
        listed = np.concatenate(vertices)
        gates = ends_of(listed, bounds.vertex_count)
        firsts, behind = offsets_of(gates.repeats), np.concatenate(owners)[np.argsort(listed)]
        question = Question(bounds.timed(inbound), gates, gates, radius + _SLACK)

        def measure(rows: Array, slots: Array) -> Iterator[None]:
            for down, across, table in bounds.seconds(starts[rows], places[slots], inbound):
                for hits in slices_of(cells_within(table, rows[down], slots[across], radius), tally.effort):
                    tally.add(hits)
                    yield
                yield

        def search(rows: Array, seen: Array) -> Steps[Array]:
            """Return the rows that are still open, as soon as they are so few that a search of their own pays."""
            met, waiting, batch, few = list[Array](), 0, FEWEST_PLACES, len(rows) // 2
            seeds = np.unique(bounds.gates(starts[rows], inbound)[1])
            for hits, scans in bounds.searcher.hits_of_all(question, seeds, _SEARCH_SCANS):
                slots = behind[run_places(firsts[hits.ends], gates.repeats[hits.ends])]
                met.append(fresh := np.unique(slots[~seen[slots]]))
                seen[fresh], waiting = True, waiting + len(fresh)
                if not bounds.searches and scans > len(places) * (_PLACE_SCANS + len(rows) * _CELL_SCANS):
                    met.append(np.flatnonzero(~seen))
                    break
                if isinstance(tally, Nearest) and tally.wanted < ALL and waiting >= batch:
                    yield from measure(rows, np.concatenate(met))
                    met, waiting, batch = [], 0, 2 * batch
                    rows = rows[tally.worst(rows) > hits.distances[-1] - _SLACK]
                    if len(rows) <= few:
                        return rows
                yield
            if met:
                yield from measure(rows, np.concatenate(met))
            return rows[:0]

        def work(tile: slice) -> Iterator[object]:
            rows, seen = np.arange(tile.start, tile.stop), np.zeros(len(places), np.bool_)
            while len(rows):
                rows = yield from search(rows, seen)

        yield from in_rounds(work, spans(len(starts), TILE), threads)
