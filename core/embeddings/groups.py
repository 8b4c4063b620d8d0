"""The groups into which Elkin, Filtser and Neiman cut a ranking, as slices of its order."""

from itertools import pairwise

_DOUBLY = (2, 4, 16, 256, 65_536)
_TRIPLY = (4, 16, 65_536)


def doubly_exponential(count: int) -> list[slice]:
    """Group i ends at rank 2^(2^i), so that log j at most doubles within it."""
    return cut_at(_DOUBLY, count)


def triply_exponential(count: int) -> list[slice]:
    """Group i ends at rank 2^(2^(2^i))."""
    return cut_at(_TRIPLY, count)


def cut_at(last_ranks: tuple[int, ...], count: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise((0, *(rank for rank in last_ranks if rank < count), count))]
