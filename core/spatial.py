"""The vertex nearest to a point.

Vertices are sorted into tiles, each with a bounding box, and a query reads only the tiles that could beat the
nearest one. The index holds four bytes a vertex and no copy of the coordinates, which a k-d tree would need in every
worker of a server. Longitude and latitude become points on the unit sphere, where the nearest in a straight line is
also the nearest over the surface, so the poles and the 180th meridian need no special case.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milepost.core.arrays import Floats, Vertices
from milepost.core.errors import InputError, UnsupportedError, quoted
from milepost.core.graph import Graph
from milepost.core.parallel import spans

EARTH_RADIUS = 6_371_008.8  # the mean, in metres

_TILES_AT_ONCE = 64
_ROUNDING = 1e-12  # a box and the points in it may be rounded differently


class _Tiles(NamedTuple):
    members: Vertices  # a row per tile; the last is filled up with repeats
    low: Floats  # the boxes' corners: a row per axis, a column per tile
    high: Floats


class SpatialIndex:
    """Costs nothing until the first query, and may be shared by threads. A vertex at NaN has no position."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._sphere = graph.coords_kind == "lonlat"

    def snap(self, x: float, y: float) -> tuple[int, float]:
        """The nearest vertex (the lowest index of a tie) and how far off it is: in metres for lonlat."""
        tiles = self._tiles
        point = self._in_space(self._checked(x, y))
        with np.errstate(over="ignore"):
            gaps = _lengths(np.maximum(np.maximum(tiles.low - point, point - tiles.high), 0))
            first = int(gaps.argmin())
            best = self._nearest(tiles.members[first], point)
            gaps[first] = np.nan
            rivals = np.flatnonzero(gaps <= best[0] * (1 + _ROUNDING) + _ROUNDING)
            for span in spans(len(rivals), _TILES_AT_ONCE):
                best = min(best, self._nearest(tiles.members[rivals[span]].ravel(), point))
        length, vertex = best
        if math.isinf(length):
            raise InputError(f"The point ({x}, {y}) is too far away to measure. Give it in the graph's own units.")
        return vertex, 2 * EARTH_RADIUS * math.asin(min(length / 2, 1)) if self._sphere else length

    @property
    def _coords(self) -> Floats:
        if self._graph.coords is None:
            raise UnsupportedError("This oracle has no coordinates. Build it again with --coords FILE.")
        return self._graph.coords

    @cached_property
    def _tiles(self) -> _Tiles:
        """Sort-tile-recursive packing: slabs from west to east, each cut into tiles from south to north."""
        coords = self._coords
        order = np.argsort(coords[:, 0]).astype(np.int32)
        order = order[(np.isfinite(coords[:, 0]) & np.isfinite(coords[:, 1]))[order]]
        if not len(order):
            raise UnsupportedError("No vertex of this oracle has coordinates. Build it again with --coords FILE.")
        size = max(math.isqrt(len(order)) // 2, 1)  # balances the boxes and the points that a query reads
        for slab in spans(len(order), size * math.isqrt(len(order) // size)):
            order[slab] = order[slab][np.argsort(coords[order[slab], 1])]
        members = np.pad(order, (0, -len(order) % size), "edge").reshape(-1, size)
        low, high = np.empty((2, 3 if self._sphere else 2, len(members)))
        for span in spans(len(members), _TILES_AT_ONCE):
            points = self._in_space(coords[members[span].ravel()]).reshape(len(low), -1, size)
            low[:, span], high[:, span] = points.min(axis=2), points.max(axis=2)
        return _Tiles(members, low, high)

    def _nearest(self, vertices: Vertices, point: Floats) -> tuple[float, int]:
        lengths = _lengths(self._in_space(self._coords.take(vertices, axis=0)) - point)
        least = lengths.min()
        return float(least), int(vertices[lengths == least].min())

    def _in_space(self, coords: Floats) -> Floats:
        """Rows of (x, y) as a column each, in the space where distances are straight lines."""
        if not self._sphere:
            return coords.T
        angles = np.radians(coords.T, order="C")
        (cos_lon, cos_lat), (sin_lon, sin_lat) = np.cos(angles), np.sin(angles)
        return np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat])

    def _checked(self, x: float, y: float) -> Floats:
        try:
            east, north = float(x), float(y)
        except (TypeError, ValueError, OverflowError):
            east = north = math.nan
        if not (math.isfinite(east) and math.isfinite(north)):
            raise InputError(f"({quoted(x)}, {quoted(y)}) is not a point. Give x and y as finite numbers.")
        if self._sphere and (abs(east) > 360 or abs(north) > 90):
            raise InputError(
                f"({east:g}, {north:g}) is not on Earth. Give degrees: the longitude, then the latitude (-90 to 90)."
            )
        return np.array([[east, north]])


def _lengths(vectors: Floats) -> Floats:
    """The length of each column. Plane coordinates may be so large that their squares overflow."""
    return np.hypot(*vectors) if len(vectors) == 2 else np.sqrt((vectors * vectors).sum(axis=0))
