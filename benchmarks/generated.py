"""Graphs of any size, made from a seed."""

import math

import numpy as np

import milepost
from milepost.core.kernels.arrays import Array

SOCIAL_EDGES = 10  # for each vertex


def grid_edges(side: int) -> tuple[Array, Array]:
    cells = np.arange(side * side, dtype=np.int32).reshape(side, side)
    return np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])


def grid(side: int) -> milepost.Graph:
    """A square grid with random weights from 1 to 100."""
    sources, targets = grid_edges(side)
    return milepost.Graph.from_edges(sources, targets, np.random.default_rng(0).integers(1, 101, len(sources)))


def roads(count: int, rng: np.random.Generator) -> milepost.Graph:
    """A grid with gaps, whose 2.5 arcs a vertex and separators of about n^(1/3) vertices are those of real roads.

    Every 2^i-th line of the grid is a border, such as a river or a ridge, which fewer roads cross the larger i is.
    """
    side = math.isqrt(count - 1) + 1
    lines = np.arange(1, side)
    crossing, sources, targets = 0.74 * (lines & -lines) ** -0.3, [], []
    cells = np.arange(side * side, dtype=np.int32).reshape(side, side)
    for rows in (cells, cells.T):
        kept = rng.random((side, side - 1), np.float32) < crossing
        sources.append(rows[:, :-1][kept])
        targets.append(rows[:, 1:][kept])
    ends = np.concatenate([cells.ravel(), *sources]), np.concatenate([cells.ravel(), *targets])
    return milepost.Graph.from_edges(*ends, rng.integers(100, 5000, len(ends[0])))


def social(count: int, rng: np.random.Generator) -> milepost.Graph:
    """Unweighted edges whose ends are drawn so that the degrees follow a power law with exponent 2.5."""
    ends = [(count * rng.random(SOCIAL_EDGES * count) ** 3).astype(np.int64) for _ in range(2)]
    return milepost.Graph.from_edges(*(np.concatenate([np.arange(count), end]) for end in ends))
