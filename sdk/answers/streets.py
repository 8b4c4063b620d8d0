"""What streets answer, from a file or from a server. A point is a row of longitude and latitude."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from milepost.core.errors import InputError, quoted
from milepost.core.inputs.arguments import real_number

Street = int | str | Iterable[float]  # the id of a way, or a longitude and latitude; either may be text

_WAY = re.compile(r"(?:w|way[/ ]?)?(-?[0-9]{1,18})(?:\.0)?")


def offset_limit(max_offset: float | None) -> float:
    return math.inf if max_offset is None else real_number(max_offset, "--max-offset", 0, math.inf)


def named_streets(streets: Iterable[Street], flag: str) -> list[int | tuple[float, float]]:
    if isinstance(streets, str | bytes) or not isinstance(streets, Iterable):
        raise InputError(f"{flag}: expected a list, got {quoted(streets)}. Give one like [4097656, (7.42, 43.73)].")
    return [_street(street, flag) for street in streets]


def _street(street: Any, flag: str) -> int | tuple[float, float]:
    if way := _WAY.fullmatch(str(street).strip().lower()):
        return int(way[1])
    with suppress(TypeError, ValueError, OverflowError):
        lon, lat = map(float, street.split(",") if isinstance(street, str) else street)
        return lon, lat
    advice = "Give the id of an OpenStreetMap way, or a point as lon,lat"
    raise InputError(f"{flag}: {quoted(street)} names no street. {advice}.")


@dataclass(frozen=True, eq=False)
class Snaps:
    """Where each point meets the streets, how many metres away that is, and the street's name ("" if it has none).

    A point with no street within `max_offset` has NaN.
    """

    points: NDArray[np.float64]
    offsets: NDArray[np.float64]
    names: list[str]

    def __len__(self) -> int:
        return len(self.offsets)


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each source and a column for each target. Both measures are of one route, or else `inf`."""

    seconds: NDArray[np.float64]
    metres: NDArray[np.float64]
    sources: Snaps
    targets: Snaps


@dataclass(frozen=True, eq=False)
class Leg:
    """From one stop to the next.

    `nodes` are OpenStreetMap's ids, from the one before its start to the one after its end.
    The last two arrays have a value for each pair of consecutive nodes, which leaves out turns and waits.
    """

    seconds: float
    metres: float
    line: NDArray[np.float64]
    nodes: list[int]
    segment_seconds: NDArray[np.float64]
    segment_metres: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Route:
    """A way through several stops. Each leg is the route that the table has for its two ends."""

    legs: list[Leg]
    stops: Snaps

    @property
    def seconds(self) -> float:
        return round(sum(leg.seconds for leg in self.legs), 1)

    @property
    def metres(self) -> float:
        return round(sum(leg.metres for leg in self.legs), 1)

    @property
    def line(self) -> NDArray[np.float64]:
        """The points to draw: at least two."""
        moving = [leg.line for leg in self.legs if len(leg.segment_metres)] or [self.legs[0].line]
        return np.concatenate([moving[0][:1], *(line[1:] for line in moving)])

    @property
    def nodes(self) -> list[int]:
        """The ids of the nodes along the way."""
        nodes: list[Any] = []
        for leg in self.legs:
            overlap = next((size for size in (2, 1) if nodes and nodes[-size:] == leg.nodes[:size]), 0)
            nodes += leg.nodes[overlap:]
        return nodes
