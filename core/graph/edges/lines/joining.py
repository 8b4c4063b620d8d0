"""Where lines meet: at a point that they share, or where one ends on another. Lines that only cross do not meet."""

from typing import Any, NamedTuple

import numpy as np

from milepost.core.inputs.points import geo_module
from milepost.core.kernels.arrays import Array, Floats, Vertices


class Pieces(NamedTuple):
    """Lines cut where they meet. Piece i of line `lines[i]` has the `points` from `starts[i]` to `stops[i]`.

    Vertices are numbered from west to east, and lie at `coords`.
    """

    points: Floats
    starts: Array
    stops: Array
    lines: Array
    sources: Vertices
    targets: Vertices
    coords: Floats


class Lines:
    """Line `owners[i]` passes through `points[i]`; each has two or more. Times `scale`, coordinates are metres.

    A spot is a distinct position, which any number of points may have.
    """

    def __init__(self, points: Floats, owners: Array, scale: Floats) -> None:
        self._shapely = geo_module("shapely")
        self.points, self.owners, self._flat = points, owners, points * scale
        self.firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        self.lasts = np.append(self.firsts[1:], len(owners)) - 1
        _, self._spot_points, self._spots = np.unique(points[:, 0] + 1j * points[:, 1], True, True)
        self._shapes = self._shapely.linestrings(self._flat, indices=owners)
        self._tree = self._shapely.STRtree(self._shapes)
        self.lengths = self._shapely.length(self._shapes)

    def cut(self, tolerance: float) -> Pieces:
        ends, lines = self._near_ends(tolerance)
        segments, shares = self._feet(ends, lines)
        met = self._point_to_meet(ends, lines, segments, tolerance)
        rings = np.flatnonzero((self._gaps(self.firsts, self.lasts) <= tolerance) & (self.lengths > 3 * tolerance))
        links = [(ends[met >= 0], met[met >= 0]), (self.firsts[rings], self.lasts[rings]), self._twin_points(tolerance)]
        groups = components(len(self._spot_points), *self._spots[np.concatenate(links, axis=1)])

        new = np.flatnonzero(met < 0)  # an end that meets no point of a line adds one to it
        new = new[np.lexsort((shares[new], segments[new]))]
        before = self.points[segments[new]]
        feet = before + shares[new, None] * (self.points[segments[new] + 1] - before)
        points = np.insert(self.points, segments[new] + 1, feet, axis=0)
        owners = np.insert(self.owners, segments[new] + 1, lines[new])
        junctions = groups[np.insert(self._spots, segments[new] + 1, self._spots[ends[new]])]

        is_end = (np.diff(owners, prepend=-1) != 0) | (np.diff(owners, append=-1) != 0)
        cuts = np.flatnonzero(is_end | (np.bincount(junctions)[junctions] > 1))
        used, vertices = np.unique(junctions[cuts], return_inverse=True)
        first_spots = np.unique(groups, return_index=True)[1]
        along = np.flatnonzero(owners[cuts[:-1]] == owners[cuts[1:]])
        sources, targets = (vertices[at].astype(np.int32) for at in (along, along + 1))
        coords = self.points[self._spot_points[first_spots[used]]]
        return Pieces(points, cuts[along], cuts[along + 1], owners[cuts[along]], sources, targets, coords)

    def near_misses(self, pieces: Pieces, reach: float) -> tuple[Floats, Floats]:
        """The ends within `reach` of a line that no path leads to, and how far each is from the nearest such line."""
        parts = np.empty(len(self.firsts), np.int64)
        parts[pieces.lines] = components(len(pieces.coords), pieces.sources, pieces.targets)[pieces.sources]
        if not parts.any():
            return np.empty((0, 2)), np.empty(0)
        ends, lines = self._near_ends(reach)
        apart = parts[self.owners[ends]] != parts[lines]
        ends, lines = ends[apart], lines[apart]
        gaps = self._shapely.distance(self._shapely.points(self._flat[ends]), self._shapes[lines])
        order = np.argsort(gaps, kind="stable")
        nearest = order[np.unique(self._spots[ends[order]], return_index=True)[1]]
        return self.points[ends[nearest]], gaps[nearest]

    def _gaps(self, some: Array, others: Array) -> Floats:
        return np.hypot(*(self._flat[some] - self._flat[others]).T)

    def _near_ends(self, reach: float) -> tuple[Array, Array]:
        """Each pair of an end's point and a line within `reach` of it, less the lines that have a point on its spot."""
        ends = np.concatenate([self.firsts, self.lasts])
        ends = ends[np.unique(self._spots[ends], return_index=True)[1]]
        found, lines = self._tree.query(self._shapely.box(*(self._flat[ends] - reach).T, *(self._flat[ends] + reach).T))
        ends, count = ends[found], len(self._spot_points)
        apart = ~np.isin(lines * count + self._spots[ends], self.owners * count + self._spots)
        ends, lines = ends[apart], lines[apart]
        near = self._shapely.distance(self._shapely.points(self._flat[ends]), self._shapes[lines]) <= reach
        return ends[near], lines[near]

    def _feet(self, ends: Array, lines: Array) -> tuple[Array, Floats]:
        """Where each line is closest to the end: on the segment after which point, and at what share of it."""
        along = self._shapely.line_locate_point(self._shapes[lines], self._shapely.points(self._flat[ends]))
        steps = np.hypot(*np.diff(self._flat, axis=0).T) * (np.diff(self.owners) == 0)
        walked = np.concatenate([[0], np.cumsum(steps)])
        segments = np.searchsorted(walked, walked[self.firsts[lines]] + along, "right") - 1
        segments = np.clip(segments, self.firsts[lines], self.lasts[lines] - 1)
        run, to_end = self._flat[segments + 1] - self._flat[segments], self._flat[ends] - self._flat[segments]
        squares = np.maximum((run * run).sum(axis=1), np.finfo(float).tiny)
        return segments, np.clip((run * to_end).sum(axis=1) / squares, 0, 1)

    def _point_to_meet(self, ends: Array, lines: Array, segments: Array, tolerance: float) -> Array:
        """The line's own end if that is within the tolerance, else a point of the nearest segment that is, else -1."""
        met = np.full(len(ends), -1)
        for one, other in ((segments, segments + 1), (self.firsts[lines], self.lasts[lines])):
            nearer = np.where(self._gaps(ends, one) <= self._gaps(ends, other), one, other)
            met = np.where(self._gaps(ends, nearer) <= tolerance, nearer, met)
        return met

    def _twin_points(self, tolerance: float) -> tuple[Array, Array]:
        """Points of two lines that are each other's nearest. All pairs would chain lines that run side by side."""
        from scipy.spatial import KDTree

        flat, count = self._flat[self._spot_points], len(self._spot_points)
        nearest = KDTree(flat, balanced_tree=False).query(flat, [2], distance_upper_bound=tolerance * (1 + 1e-9))[1][
            :, 0
        ]
        spots = np.flatnonzero(nearest < count)
        spots = spots[nearest[nearest[spots]] == spots]
        on_lines = np.isin(self._spots, spots)
        paired = np.minimum(self._spots[on_lines], nearest[self._spots[on_lines]])
        visits = np.unique(np.column_stack([paired, self.owners[on_lines], self._spots[on_lines]]), axis=0)
        of_one_line = visits[1:][(visits[1:, :2] == visits[:-1, :2]).all(axis=1), 0]
        spots = spots[(spots < nearest[spots]) & ~np.isin(spots, of_one_line)]
        return self._spot_points[spots], self._spot_points[nearest[spots]]


def components(count: int, some: Any, others: Any) -> Array:
    """A number for each connected part of these links, in the order of the parts' first members."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(some)), (some, others)), (count, count)), directed=False)[1]
