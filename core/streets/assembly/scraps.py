"""Telling the main networks, within which everything can be reached and left, from what is cut off."""

import numpy as np

from milepost.core.graph.components import strong_components
from milepost.core.kernels.arrays import Vertices
from milepost.core.streets.network import MAIN
from milepost.core.streets.sections import Sections
from milepost.core.streets.turns import Turns

_NETWORK = 1000  # vertices; a smaller component is a scrap
_SMALL_NETWORK = 100  # the same, on a map that has no component so large
_SCRAP_TIMES = 4  # on a smaller map still, the main network is over this many times as long as a scrap


def find_scraps(sections: Sections, turns: Turns) -> Vertices:
    """For each section `MAIN`, or a number that it shares with those that are cut off with it."""
    owners, components = turns.sides >> 1, strong_components(turns.offsets, turns.targets)
    sizes = np.bincount(components)
    main = sizes >= (_NETWORK if sizes.max() >= _NETWORK else _SMALL_NETWORK)
    if not main.any():  # then length decides; and where no street leads back to itself, none is cut off
        lengths = np.add.reduceat(sections.decimetres, sections.offsets[:-1], dtype=np.int64)
        extents = np.bincount(components, lengths[owners])
        main = _SCRAP_TIMES * extents >= (extents * (sizes > 1)).max()
    # Each section takes the best component of its vertices: a main one, else the largest.
    order = np.lexsort((components, sizes[components], main[components], owners))
    best = components[order[np.flatnonzero(np.diff(owners[order], append=-1))]]
    return np.where(main[best], MAIN, best + 1).astype(np.int32)
