"""Turns: the arcs from each side to those that may follow it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, Vertices, stored, stored_indices, stored_offsets


class Turns(NamedTuple):
    """The arcs of each vertex, with what the turn itself costs. The vertices of one side are consecutive."""

    sides: Vertices  # by vertex
    offsets: Offsets
    targets: Vertices
    tenths: Array


def restore_turns(arrays: Mapping[str, Array], side_count: int, count: int) -> Turns:
    offsets = stored_offsets(arrays, "offsets", count)
    sides, arcs = stored_indices(arrays, "sides", 0, side_count, count), int(offsets[-1])
    return Turns(
        sides, offsets, stored_indices(arrays, "targets", 0, count, arcs), stored(arrays, "tenths", np.uint16, arcs)
    )
