"""What a scheme proves: a stretch for each band of ranks."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias


class Band(NamedTuple):
    """A pair whose better rank is in `first_rank .. last_rank` has at most this stretch; None proves nothing."""

    first_rank: int
    last_rank: int
    stretch: float | None


Guarantee: TypeAlias = tuple[Band, ...]


def uniform(vertices: int, stretch: float | None) -> Guarantee:
    """The same stretch for every pair."""
    return (Band(1, vertices, stretch),)


def by_rank(limits: Iterable[tuple[int, float | None]]) -> Guarantee:
    """Bands from (last rank, stretch) pairs, best stretch first. A pair that adds no rank is dropped."""
    bands: list[Band] = []
    for last_rank, stretch in limits:
        covered = bands[-1].last_rank if bands else 0
        if last_rank > covered:
            bands.append(Band(covered + 1, last_rank, stretch))
    return tuple(bands)
