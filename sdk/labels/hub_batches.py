"""Many distances from hub labels at once. `like` is one decoded label of the same oracle."""

from typing import Any

import numpy as np

from milepost.core.kernels.arrays import Array, Floats, far, run_places
from milepost.core.kernels.parallel import spans
from milepost.labels.fields import Field, Fields, direction, taken
from milepost.labels.stacks import Stack, shared_places

_WITNESSES = 16  # top hubs
_TILE = 256  # the side of a part of a matrix whose arrays stay in the processor's cache


def pairs(like: dict[str, Any], sources: Fields, targets: Fields, quick: bool) -> Floats:
    """The distance from each source to the target at its place."""
    kind = like["out"]["top"].dtype
    out, into = sources["out"], direction(targets, "into")
    there, back = _top_rows(out["top"], into["top"], kind)
    if quick and like["pivots"]:
        return _widened(_quick_sums(sources, targets, there, back), kind)
    sums = _plus(there, back)
    if "masks" in like:
        roots = like["masks"].shape[1]
        cut_corners(sums[:, :roots], *_masks(sources["masks"], roots), *_masks(targets["masks"], roots))
    shortest = sums.min(axis=1, initial=far(kind)).astype(float)
    unsure = np.arange(len(shortest))
    if like["margin"] is not None and sums.size:
        unsure = _may_meet(out, into, there, back, sums, like["margin"])
        out, into = taken(out, unsure), taken(into, unsure)
    ours, theirs = Stack(out["hubs"]), Stack(into["hubs"])
    rows, here, yonder = shared_places(ours, theirs)
    lengths = ours.beside(out["distances"], kind, rows, here) + theirs.beside(into["distances"], kind, rows, yonder)
    np.minimum.at(shortest, unsure[rows], lengths)
    return _widened(shortest, kind)


def _may_meet(out: Fields, into: Fields, there: Array, back: Array, sums: Array, margin: float) -> Array:
    """The places of the pairs that some top hubs do not prove too far apart to share an entry."""
    there, back, sums = (np.ascontiguousarray(rows[:, :_WITNESSES].T) for rows in (there, back, sums))
    gaps = ((np.maximum(there, back) - np.minimum(there, back)) * (sums < far(sums.dtype))).max(axis=0)
    with np.errstate(invalid="ignore", over="ignore"):
        reach = np.add(*(side["distances"].ceilings(sums.dtype) for side in (out, into)), dtype=float)
        return np.flatnonzero(~(gaps > reach + margin))


def table(like: dict[str, Any], sources: Fields, targets: Fields, out: Floats) -> None:
    """Write the distance in mode `best` from each source to each target."""
    for down in spans(out.shape[0], _TILE):
        for across in spans(out.shape[1], _TILE):
            out[down, across] = _tile(like, taken(sources, down), taken(targets, across))


def _tile(like: dict[str, Any], sources: Fields, targets: Fields) -> Floats:
    """A sweep for each top hub, and a join of the entries."""
    kind, roots = like["out"]["top"].dtype, like["masks"].shape[1] if "masks" in like else 0
    out, into = sources["out"], direction(targets, "into")
    there, back = (np.ascontiguousarray(rows.T) for rows in _top_rows(out["top"], into["top"], kind))
    masks = [
        np.ascontiguousarray(rows.T) for end in (sources, targets) if roots for rows in _masks(end["masks"], roots)
    ]
    shortest = np.full((there.shape[1], back.shape[1]), far(kind), kind)
    for column in range(len(there)):
        sums = _plus(there[column, :, None], back[column])
        if column < roots:
            cut_corners(sums, masks[0][column, :, None], masks[1][column, :, None], masks[2][column], masks[3][column])
        np.minimum(shortest, sums, out=shortest)
    found = shortest.astype(float)
    (rows, hubs, lengths), (columns, other_hubs, other_lengths) = _by_hub(out, kind), _by_hub(into, kind)
    firsts = other_hubs.searchsorted(hubs)
    counts = other_hubs.searchsorted(hubs, "right") - firsts
    met = run_places(firsts, counts)
    cells = np.repeat(rows * found.shape[1], counts) + columns[met]
    np.minimum.at(found.reshape(-1), cells, np.repeat(lengths, counts) + other_lengths[met])
    return _widened(found, kind)


def _widened(lengths: Floats, kind: np.dtype) -> Floats:
    return np.where(lengths < far(kind), lengths, np.inf)


def _plus(there: Array, back: Array) -> Array:
    """A sum of integers stops at `far`."""
    return there + back if there.dtype.kind == "f" else np.minimum(there, ~back) + back


def _top_rows(out: Field, into: Field, kind: np.dtype) -> list[Array]:
    """Both ends' top columns, with `far` in those that a label lacks."""
    longest, found = max(out.numbers.max(), into.numbers.max()), []
    for field in (out, into):
        found.append(field.rows(kind, longest // kind.itemsize))
        if field.numbers.min() < longest:
            found[-1][np.arange(0, longest, kind.itemsize) >= field.numbers[:, None]] = far(kind)
    return found


def _masks(field: Field, roots: int) -> tuple[Array, Array]:
    if (field.numbers != 16 * roots).any():
        raise ValueError("the masks are out of step")
    return field.rows("<u8", roots), field._replace(starts=field.starts + 8 * roots).rows("<u8", roots)


def cut_corners(sums: Array, closer: Array, near: Array, other_closer: Array, other_near: Array) -> None:
    """Take off the sums at the roots what a way through a root's neighbour saves."""
    sums -= (closer & other_closer) != 0
    sums -= ((closer & other_near) != 0) | ((near & other_closer) != 0)


def _by_hub(side: Fields, kind: np.dtype) -> tuple[Array, Array, Floats]:
    """The row, hub and distance of every entry, sorted by hub."""
    stack = Stack(side["hubs"])
    order, rows = stack.values.argsort(), np.repeat(np.arange(len(stack.sizes)), stack.sizes)
    return rows[order], stack.values[order], side["distances"].values(kind, stack.sizes)[order].astype(float)


def _quick_sums(sources: Fields, targets: Fields, there: Array, back: Array) -> Floats:
    """The shortest way through the two top pivots, or through a pivot of the lowest level that both ends list."""
    rows, sides = np.arange(len(there)), [(Stack(end["out"]["hubs"]), end["out"]) for end in (sources, targets)]
    *lower, top = (
        (ours.numbers, theirs.numbers) for ours, theirs in zip(sources["pivots"], targets["pivots"], strict=True)
    )

    def via_entry(hubs: Array) -> Floats:
        lengths = np.full((2, len(rows)), np.inf)
        for end, (stack, side) in enumerate(sides):
            found, places = stack.find((rows << 32) + hubs)
            lengths[end, found] = stack.beside(side["distances"], there.dtype, found, places)
        return lengths[0] + lengths[1]

    shortest = np.full(len(rows), np.inf)
    for pivots in reversed(lower):
        lengths = np.minimum(*map(via_entry, pivots))
        shortest = np.where(lengths < np.inf, lengths, shortest)
    for hubs in top:
        (some,) = (hubs >= 0).nonzero()
        shortest[some] = np.minimum(shortest[some], _plus(there[some, hubs[some]], back[some, hubs[some]]))
    return shortest
