"""Layers of lines whose columns name each line's ends, as OSMnx's `u` and `v` do."""

from contextlib import suppress

import numpy as np

from milepost.core.errors import InputError
from milepost.core.graph.edges.cells import FrameCells
from milepost.core.graph.edges.columns import Choices, choose_columns, named_ends, word_of
from milepost.core.graph.edges.frames import numbered_ends
from milepost.core.kernels.arrays import Floats, Vertices


def end_columns(labels: list[str], cells: FrameCells, choices: Choices, tips: Floats) -> tuple[int, int] | None:
    """The columns of the ends, if the layer has any. `tips` holds the first and the last point of each row."""
    pairs = named_ends(labels)
    if choices.source is None and choices.target is None:
        words = [word_of(labels[pair[0]]) for pair in pairs]
        if words == ["from", "u"]:  # in OSMnx's undirected layers, only `from` and `to` follow a one-way street
            return pairs[0] if _same_ends(cells, *pairs) else pairs[1]
        if not pairs:
            return (0, 1) if len(labels) > 1 and _name_the_tips(cells, tips) else None
    return choose_columns(labels, len(labels), cells, choices._replace(weight=None, unweighted=True))[:2]


def _same_ends(cells: FrameCells, one: tuple[int, int], other: tuple[int, int]) -> bool:
    with suppress(InputError):
        first, second = (numbered_ends(*map(cells.column, pair)) for pair in (one, other))
        rows = [np.sort(ends[1:], axis=0) for ends in (first, second)]
        return np.array_equal(first[0].found_in(second[0]), np.arange(len(second[0]))) and np.array_equal(
            rows[0], rows[1]
        )
    return False


def _name_the_tips(cells: FrameCells, tips: Floats) -> bool:
    """Whether the first two columns have each name always at the same point, and join rows as the points do."""
    with suppress(InputError):
        if cells.sample(0) and cells.sample(1) and not hasattr(cells.sample(1)[0], "geom_type"):
            names, *ends = numbered_ends(cells.column(0), cells.column(1))
            places = np.empty((len(names), 2))
            places[np.array(ends)] = tips
            chained = np.isin(ends[0], ends[1]).any()
            fanned = len(np.unique(places, axis=0)) == len(names) < 2 * len(ends[0])  # as flows from homes to work
            return bool((chained or fanned) and (places[np.array(ends)] == tips).all())
    return False


def vertex_positions(count: int, sources: Vertices, targets: Vertices, tips: Floats) -> Floats:
    """Where the vertices lie, with NaN for one without a line. A line may be drawn from its target to its source."""
    drawn = ~np.isnan(tips[0, :, 0])
    ends, tips = np.array([sources, targets], np.int64)[:, drawn], tips[:, drawn]
    spots = np.unique(tips[..., 0] + 1j * tips[..., 1], return_inverse=True)[1].reshape(ends.shape)
    # A vertex lies at a tip of each of its lines, so the way round that more lines agree with is the right one.
    _, pairs, votes = np.unique(np.array([ends << 32 | spots, ends << 32 | spots[::-1]]), False, True, True)
    straight, turned = votes[pairs.reshape(2, *ends.shape)].sum(axis=1)
    tips = np.where((turned > straight)[:, None], tips[::-1], tips).reshape(-1, 2)
    order = np.lexsort((*tips.T[::-1], ends.ravel()))
    placed, firsts = np.unique(ends.ravel()[order], return_index=True)
    coords = np.full((count, 2), np.nan)
    coords[placed] = tips[order[firsts]]
    return coords
