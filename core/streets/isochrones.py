"""A street network's segments, with the seconds of their ends from one station, for an isochrone."""

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, run_places
from milepost.core.kernels.parallel import spans
from milepost.core.kernels.steps import Steps
from milepost.core.queries.isochrones.samples import Frame, Segments
from milepost.core.queries.proximity import too_many
from milepost.core.search.bounded import SLICE_SCANS, Question, ends_of
from milepost.core.streets.reach import Bounds
from milepost.core.streets.roads import DEGREE
from milepost.core.streets.sections import sections_at
from milepost.core.streets.snapping import locate

_INSIDE = 1e-6  # of a segment. A junction's own time leaves out the turn, which may be slow or forbidden.
_SEGMENTS_AT_ONCE = 2**15


class StreetSegments:
    """A search finds the sections that may be in reach, and tables give the seconds along those."""

    def __init__(self, bounds: Bounds, station: float, radius: float, inbound: bool, limit: int | None) -> None:
        self._bounds, self._station, self._radius, self._inbound, self._limit = bounds, station, radius, inbound, limit
        self._sections = bounds.journeys.network.sections
        self._unlisted = (self._sections.tenths[:, 0] >= 0) | (self._sections.tenths[:, 1] >= 0)

    def reached(self) -> Steps[list[Segments]]:
        sections = yield from self._near_sections()
        offsets, source = self._sections.offsets, np.array([self._station])
        segments = run_places(offsets[sections], offsets[sections + 1] - offsets[sections])
        segments = segments[self._unlisted[segments]]
        if self._limit is not None and len(segments) > self._limit:
            raise too_many(self._limit, self._radius)
        self._unlisted[segments] = False
        stretches = segments[:, None] + np.array([0.0, 1.0])
        if len(own := np.flatnonzero((segments < self._station) & (self._station < segments + 1))):
            stretches = np.concatenate([stretches, [[self._station, stretches[own[0], 1]]]])
            stretches[own, 1] = self._station
        parts = [Segments(locate(self._sections.coords, source[[0, 0]])[None], np.zeros((1, 2)), np.zeros((1, 2)))]
        for span in spans(len(stretches), _SEGMENTS_AT_ONCE):
            ends = stretches[span]
            inside, seconds = (ends + np.diff(ends) * (_INSIDE, -_INSIDE)).ravel(), np.empty(ends.size)
            for _, across, table in self._bounds.seconds(source, inside, self._inbound):
                seconds[across] = table[0]
                yield
            parts.append(self._part(ends, seconds.reshape(-1, 2)))
        return parts

    def around(self, frame: Frame) -> Steps[list[Segments]]:
        parts = []
        for span in spans(len(self._unlisted) - 1, 4 * _SEGMENTS_AT_ONCE):
            held = frame.holds(self._sections.coords[span.start : span.stop + 1] / DEGREE)
            if len(segments := span.start + np.flatnonzero((held[:-1] | held[1:]) & self._unlisted[span])):
                parts.append(self._part(segments[:, None] + np.array([0.0, 1.0]), np.full((len(segments), 2), np.inf)))
            yield
        return parts

    def _part(self, stretches: Floats, seconds: Floats) -> Segments:
        """`stretches` has a row of two stations for each, both on one segment."""
        tenths = self._sections.tenths[stretches[:, 0].astype(np.int64)]
        weights = np.where(tenths < 0, np.inf, tenths * np.diff(stretches) / 10)
        ends = locate(self._sections.coords, stretches.ravel()).reshape(-1, 2, 2)
        return Segments(ends, seconds, weights[:, ::-1] if self._inbound else weights)

    def _near_sections(self) -> Steps[Array]:
        bounds, turns = self._bounds, self._bounds.journeys.network.turns
        everyone = ends_of(np.arange(bounds.vertex_count, dtype=np.int32), bounds.vertex_count)
        question = Question(bounds.timed(self._inbound), everyone, everyone, self._radius + 1)
        seeds = np.unique(bounds.gates(np.array([self._station]), self._inbound)[1])
        met = np.zeros(bounds.vertex_count, np.bool_)
        for hits, _ in bounds.searcher.hits_of_all(question, seeds, SLICE_SCANS):
            met[hits.ends] = True
            yield
        met = met[bounds.journeys.indices]
        if self._inbound:  # a side's far end is in reach if a turn leads from there to a side that is
            met[np.searchsorted(turns.offsets, np.flatnonzero(met[turns.targets]), "right") - 1] = True
        near = np.zeros(len(self._sections.offsets) - 1, np.bool_)
        near[turns.sides[met] >> 1] = near[sections_at(self._sections, np.array([self._station]))] = True
        return np.flatnonzero(near)
