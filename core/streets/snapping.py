"""The nearest point of a street.

Sections are stored along a Hilbert curve, so a box around each run of points, and around each run of boxes, makes an
R-tree that needs no order of its own. A query measures in the plane that touches the Earth at its point.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milepost.core.graph.coordinates import EARTH_RADIUS, great_circle
from milepost.core.kernels.arrays import Array, Floats, Offsets, frozen, offsets_of
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.kernels.parallel import spans
from milepost.core.queries.far_points import Extent
from milepost.core.streets.network import MAIN, Network
from milepost.core.streets.roads import DEGREE, NO_STOPPING
from milepost.core.streets.sections import CLOSED, sections_at

_FAN = 8
_ANY, _ON_MAIN = 1, 2  # what a segment is good for
_AT_NODE = 0.1 / math.radians(EARTH_RADIUS / DEGREE)  # 10 cm: degrees are often given to six decimals
_SMALL_MAP = 100  # sections in the main network
_SAMPLE = 2**16
_REMOTE = 500  # metres
_POINTS_PER_CALL = 2**15  # so that an interrupt is seen soon


class Places(NamedTuple):
    """Where points meet the streets. A point that has no street within its limit has the station -1, and NaN."""

    segments: Array
    stations: Floats
    points: Floats
    offsets: Floats

    def take(self, rows: Array | slice) -> "Places":
        return Places(*(column[rows] for column in self))


class _Tree(NamedTuple):
    coords: Array
    uses: Array  # by segment
    boxes: Array  # west, south, east and north, level by level from the leaves
    box_uses: Array
    levels: Offsets


class Snapper:
    """Costs nothing until the first query, and may be shared by threads."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def snap(self, points: Floats, limits: Floats | float) -> Places:
        """Each point's nearest place on the main network, unless there is a reason to keep it on a nearer scrap."""
        places = self._nearest(points, _ANY, 1)
        scraps = self._network.scraps[sections_at(self._network.sections, places.stations)]
        rows = np.flatnonzero(scraps != MAIN)
        among_themselves = (scraps == scraps[:1]).all() and (places.stations != places.stations[:1]).any()
        if len(rows) and not among_themselves:
            main = self._nearest(points[rows], _ON_MAIN, 1)
            moves = main.offsets <= np.broadcast_to(limits, len(points))[rows]
            if self._is_small:  # its "main network" may be just one of a few islands
                moves &= main.offsets <= places.offsets[rows] + _REMOTE
            for column, moved in zip(places, main, strict=True):
                column[rows[moves]] = moved[moves]
        lost = ~(places.offsets <= limits)
        places.stations[lost], places.points[lost], places.offsets[lost] = -1, np.nan, np.nan
        return places

    def nearest(self, point: Floats, count: int, limit: float) -> Places:
        """The nearest place on each of the `count` nearest segments. The first is the one that `snap` gives."""
        station = self.snap(point[None], limit).stations
        on_main = self._network.scraps[sections_at(self._network.sections, station)[0]] == MAIN
        places = self._nearest(point[None], _ON_MAIN if on_main else _ANY, count)
        return places.take(places.offsets <= limit)

    def doubt(self, points: Floats, places: Places) -> str | None:
        """The warning for points that lie far outside the map, if any do."""

        def offset_of(x: float, y: float) -> float:
            return self._nearest(np.array([[x, y]]), _ANY, 1).offsets.item()

        return self._extent.doubt(points, places.offsets, offset_of)

    @cached_property
    def _extent(self) -> Extent:
        """Its box is that of a sample of the points, which is close enough to tell what is far."""
        coords = self._network.sections.coords
        lon, lat = np.radians(coords[:: len(coords) // _SAMPLE + 1].T / DEGREE)
        positions = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return Extent(positions.min(axis=1), positions.max(axis=1), len(coords), True, "street")

    def _nearest(self, points: Floats, use: int, count: int) -> Places:
        tree = self._tree
        segments, squares = np.full((len(points), count), -1), np.empty(count)
        stations = np.full(segments.shape, -1.0)
        waiting, gaps = np.empty((_FAN * len(tree.levels), 2), np.int64), np.empty(_FAN * len(tree.levels))
        for part in spans(len(points), _POINTS_PER_CALL):
            _search(tree, frozen(points[part]), use, waiting, gaps, squares, segments[part], stations[part])
        found = locate(tree.coords, stations.reshape(-1))
        found[stations.reshape(-1) < 0] = np.nan
        offsets = great_circle(np.repeat(points, count, axis=0), found)
        return Places(segments.reshape(-1), stations.reshape(-1), found, offsets)

    @cached_property
    def _is_small(self) -> bool:
        return bool(np.count_nonzero(self._network.scraps == MAIN) < _SMALL_MAP)

    @cached_property
    def _tree(self) -> _Tree:
        sections = self._network.sections
        stopping = (sections.flags[::2] | sections.flags[1::2]) & NO_STOPPING == 0
        stopping |= not stopping.any()
        by_section = (stopping * np.where(self._network.scraps == MAIN, _ANY | _ON_MAIN, _ANY)).astype(np.uint8)
        uses = np.repeat(by_section, np.diff(sections.offsets))
        uses[(sections.tenths[:, 0] < 0) & (sections.tenths[:, 1] < 0)] = 0
        sizes = [-(-len(uses) // _FAN)]
        while sizes[-1] > 1:
            sizes.append(-(-sizes[-1] // _FAN))
        boxes = np.tile(np.array([2**31 - 1] * 2 + [-(2**31)] * 2, np.int32), (sum(sizes), 1))
        tree = _Tree(sections.coords, uses, boxes, np.zeros(len(boxes), np.uint8), offsets_of(np.array(sizes)))
        _fit_boxes(tree)
        return tree


def nearest_segments(network: Network, points: Floats) -> Places:
    """The nearest place of all, even one that is closed, cut off or no place to stop."""
    sections = network.sections
    tenths = np.zeros_like(sections.tenths)
    tenths[sections.offsets[1:] - 1] = CLOSED
    everywhere = sections._replace(tenths=tenths, flags=np.zeros_like(sections.flags))
    return Snapper(replace(network, sections=everywhere))._nearest(points, _ANY, 1)


def locate(coords: Array, stations: Floats) -> Floats:
    """The longitude and latitude of each station."""
    before = stations.astype(np.int64)
    start, end = coords[before].astype(np.float64), coords[np.ceil(stations).astype(np.int64)]
    return np.rint(start + (stations - before)[:, None] * (end - start)) / DEGREE


@lean_kernel
def _fit_boxes(tree: _Tree) -> None:
    boxes = tree.boxes
    for segment in range(len(tree.uses)):
        if tree.uses[segment]:
            box = segment // _FAN
            tree.box_uses[box] |= tree.uses[segment]
            for axis in range(2):
                start, end = tree.coords[segment, axis], tree.coords[segment + 1, axis]
                boxes[box, axis] = min(boxes[box, axis], start, end)
                boxes[box, axis + 2] = max(boxes[box, axis + 2], start, end)
    for level in range(len(tree.levels) - 2):
        for child in range(tree.levels[level], tree.levels[level + 1]):
            box = tree.levels[level + 1] + (child - tree.levels[level]) // _FAN
            tree.box_uses[box] |= tree.box_uses[child]
            for axis in range(2):
                boxes[box, axis] = min(boxes[box, axis], boxes[child, axis])
                boxes[box, axis + 2] = max(boxes[box, axis + 2], boxes[child, axis + 2])


@inline
def _short_way(east: float) -> float:
    """A difference of longitudes, the short way round."""
    return east - 360.0 * DEGREE * np.rint(east * (1 / (360 * DEGREE)))


@inline
def _project(coords: Array, segment: Integer, x: float, y: float, narrowing: float) -> tuple[float, float]:
    """The squared distance to a segment, and the station of its nearest point."""
    east, north = _short_way(x - coords[segment, 0]) * narrowing, y - coords[segment, 1]
    across = (np.float64(coords[segment + 1, 0]) - coords[segment, 0]) * narrowing
    up = np.float64(coords[segment + 1, 1]) - coords[segment, 1]
    extent = across * across + up * up
    share = min(max((east * across + north * up) / extent, 0.0), 1.0) if extent > 0 else 0.0
    square = (east - share * across) ** 2 + (north - share * up) ** 2
    if min(share, 1 - share) ** 2 * extent <= _AT_NODE**2:
        share = np.rint(share)
    return square, segment + share


@lean_kernel
def _search(
    tree: _Tree, points: Floats, use: int, waiting: Array, gaps: Floats, squares: Floats, found: Array, stations: Floats
) -> None:
    """Depth first, the nearest box first. `waiting` is a stack of levels and boxes, and `gaps` has their distances."""
    for i in range(len(points)):
        x, y, narrowing = points[i, 0] * DEGREE, points[i, 1] * DEGREE, math.cos(math.radians(points[i, 1]))
        squares[:] = np.inf
        waiting[0, 0], waiting[0, 1], gaps[0], size = len(tree.levels) - 2, 0, 0.0, 1
        while size:
            size -= 1
            level, first, bottom = waiting[size, 0], waiting[size, 1] * _FAN, size
            if gaps[size] >= squares[-1]:
                continue
            if level == 0:
                for segment in range(first, min(first + _FAN, len(tree.uses))):
                    if tree.uses[segment] & use:
                        square = _project(tree.coords, segment, x, y, narrowing)[0]
                        place = len(squares) - 1
                        if square < squares[place]:
                            while place and square < squares[place - 1]:
                                squares[place], found[i, place] = squares[place - 1], found[i, place - 1]
                                place -= 1
                            squares[place], found[i, place] = square, segment
                continue
            start = tree.levels[level - 1]
            for box in range(start + first, min(start + first + _FAN, tree.levels[level])):
                if tree.box_uses[box] & use:
                    west, east = np.float64(tree.boxes[box, 0]), np.float64(tree.boxes[box, 2])
                    across = max(abs(_short_way(x - (west + east) / 2)) - (east - west) / 2, 0.0) * narrowing
                    up = max(tree.boxes[box, 1] - y, y - tree.boxes[box, 3], 0.0)
                    gap, place = across * across + up * up, size
                    if gap < squares[-1]:
                        while place > bottom and gaps[place - 1] < gap:
                            gaps[place], waiting[place, 1] = gaps[place - 1], waiting[place - 1, 1]
                            place -= 1
                        gaps[place], waiting[place, 1], waiting[size, 0] = gap, box - start, level - 1
                        size += 1
        for k in range(len(squares)):
            if found[i, k] >= 0:
                stations[i, k] = _project(tree.coords, found[i, k], x, y, narrowing)[1]
