"""Points that lie far outside a graph, and the likely cause. They snap all the same, to a vertex at its edge."""

import math
from collections.abc import Callable

import numpy as np

from milepost.core.graph.coordinates import EARTH_RADIUS
from milepost.core.kernels.arrays import Floats

_NEAR_METRES = 1000
_NEAR_SHARE = 0.05  # of the graph's diagonal, in a plane, whose unit is not known
_VERY_FAR = 10  # times what is near: so far from any vertex, a point is out of place even inside the graph's box
_SLIPS = {
    "x and y seem to be swapped": lambda x, y: (y, x),
    "x seems to have the wrong sign": lambda x, y: (-x, y),
    "y seems to have the wrong sign": lambda x, y: (x, -y),
}


class Extent:
    """A graph's box, from `low` to `high` in the plane or around the unit sphere, and how far off is still near."""

    def __init__(self, low: Floats, high: Floats, count: int, sphere: bool, noun: str = "vertex") -> None:
        self._noun = noun  # what a point snaps to
        self._low, self._high, self._sphere = low, high, sphere
        self._unit = EARTH_RADIUS if sphere else 1
        diagonal = math.dist(low, high) * self._unit
        self._near = max(diagonal / math.sqrt(count), _NEAR_METRES if sphere else _NEAR_SHARE * diagonal)

    def doubt(self, points: Floats, offsets: Floats, offset_of: Callable[[float, float], float]) -> str | None:
        """The warning for the points that are far, if any are. `offset_of` snaps another point."""
        far = np.flatnonzero(offsets > self._near)
        if len(far):
            far = far[(self._outside(points[far]) > self._near) | (offsets[far] > _VERY_FAR * self._near)]
        if not len(far):
            return None
        farthest = far[offsets[far].argmax()]
        (x, y), offset = points[farthest].tolist(), offsets[farthest]
        length = f"{offset / 1000:,.1f} km" if self._sphere else f"{offset:,.6g} units"
        place = f"({x:.9g}, {y:.9g})"
        which = f"The point {place} is"
        if len(points) > 1:
            which = f"Far outside the graph: {len(far):,} of {len(points):,} points. The farthest, {place}, is"
        return (
            f"{which} {length} from the nearest {self._noun}; {self._cause(x, y, offset_of)}. "
            "To leave such points unanswered, pass --max-offset (max_offset=)."
        )

    def _outside(self, points: Floats) -> Floats:
        """How far each point is from the box."""
        x, y = np.radians(points.T) if self._sphere else points.T
        axes = (np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)) if self._sphere else (x, y, 0 * x)
        positions = np.column_stack(axes)
        gaps = np.maximum(np.maximum(self._low - positions, positions - self._high), 0)
        return np.hypot.reduce(gaps, axis=1) * self._unit

    def _cause(self, x: float, y: float, offset_of: Callable[[float, float], float]) -> str:
        if x == y == 0:
            return "(0, 0) often stands for a missing position"
        for cause, mend in _SLIPS.items():
            east, north = mend(x, y)
            if (abs(north) <= 90 or not self._sphere) and offset_of(east, north) <= self._near:
                return cause + (" (longitude comes first)" if self._sphere else "")
        if not self._sphere and max(abs(x), abs(y)) <= 180 and max(*abs(self._low), *abs(self._high)) > 1000:
            return (
                "it looks like degrees, and the graph's coordinates are projected; if so, pass --crs EPSG:4326 (crs=)"
            )
        return "it may lie beyond the area that the graph covers, or be in another coordinate system"
