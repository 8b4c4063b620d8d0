"""Lengths in metres, whatever the coordinate system."""

import math
from typing import Any

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.coordinates import EARTH_RADIUS, CoordsKind
from milepost.core.inputs.points import WGS84, geo_module, projected, projecting
from milepost.core.kernels.arrays import Floats

_TRUE_TO_SCALE = 0.005  # national grids and UTM are within this share of the ground; Web Mercator is not
_DEGREE = math.radians(1)


class Ruler:
    """Measures between points in one system. With none, lengths are in the points' own unit.

    `scale` is about the metres in a unit of x and of y, in the middle of the `points` that it was made for.
    """

    def __init__(self, crs: object, points: Floats) -> None:
        self.kind: CoordsKind = "plane"
        self.crs, self.scale = None if crs is None else str(crs), np.ones(2)
        self._unit: float | None = 1  # metres, if lengths are taken in the plane
        if crs is None:
            return
        with projecting(crs) as pyproj:
            system = pyproj.CRS(crs)
        self.crs, factor = system.to_string(), system.axis_info[0].unit_conversion_factor
        self._base: Any = system.geodetic_crs if system.is_projected else None
        if system.is_geographic:
            self._set_geographic(system, factor, points)
        else:
            self._set_plane(factor, points)

    def lengths(self, starts: Floats, ends: Floats) -> Floats:
        """Over the ellipsoid, unless the system is a plane that is true to scale."""
        if self._unit is not None:
            return np.hypot(*(ends - starts).T) * self._unit
        return self._on_the_ground(starts, ends)

    def _set_geographic(self, system: Any, radians: float, points: Floats) -> None:
        if not math.isclose(radians, _DEGREE):
            raise InputError(f"the system {quoted(system.name)} is not in degrees. Save the lines in {WGS84}.")
        if (outside := (abs(points) > (360, 90)).any(axis=1)).any():
            x, y = points[outside.argmax()]
            raise InputError(
                f"the lines are in {quoted(system.name)}, but ({x:g}, {y:g}) is no longitude and latitude. "
                "Give them their true coordinate system, or pass --coords-kind plane."
            )
        middle = math.radians(points[:, 1].min() + points[:, 1].max()) / 2
        self.kind, self._unit = "lonlat", None
        self.scale = EARTH_RADIUS * _DEGREE * np.array([max(math.cos(middle), 1e-3), 1])

    def _set_plane(self, metres: float, points: Floats) -> None:
        self._unit, self.scale = metres, np.full(2, metres)
        if self._base is None:
            return
        probes = _extremes(points)
        ratios = np.array([self._on_the_ground(probes, probes + step) for step in np.eye(2) / metres])
        if np.isfinite(ratios).all() and ratios.min() > 0 and abs(ratios - 1).max() > _TRUE_TO_SCALE:
            self._unit, self.scale = None, metres * (ratios.min(axis=1) + ratios.max(axis=1)) / 2

    def _on_the_ground(self, starts: Floats, ends: Floats) -> Floats:
        both = np.concatenate([starts, ends])
        if self.kind == "plane":
            to_degrees = self._base.axis_info[0].unit_conversion_factor / _DEGREE
            both = projected(both, self.crs, self._base) * to_degrees
        columns = np.hstack(np.split(both, 2)).T
        return np.array(
            geo_module("pyproj").Geod(ellps="WGS84").inv(*(columns.tolist() if len(starts) < 2 else columns))[2]
        )


def _extremes(points: Floats) -> Floats:
    """The corners and the middles of the points' box, where a projection is most and least out of scale."""
    xs, ys = np.linspace(points.min(axis=0), points.max(axis=0), 3).T
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
