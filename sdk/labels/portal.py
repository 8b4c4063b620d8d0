"""The decoder of portal labels: the shortest way to a portal, along its path, and from a portal of the other label."""

from typing import Any

import numpy as np

_TYPES = {"uint32": "<u4", "float64": "<f8"}


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    kind = _TYPES[fields["type"]]
    portals, paths = (np.frombuffer(fields[name], "<i4") for name in ("portals", "paths"))
    positions, distances = (np.frombuffer(fields[name], kind) for name in ("positions", "distances"))
    if not len(portals) == len(paths) == len(positions) == len(distances) or (portals[:-1] >= portals[1:]).any():
        raise ValueError("the portals are out of step")
    if not all(((part >= 0) & (part < np.inf)).all() for part in (positions, distances)):
        raise ValueError("a portal has no position or distance")
    return {"type": fields["type"], "portals": portals, "paths": paths, "positions": positions, "distances": distances}


def distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    return min(_onward(source, target), _onward(target, source))


def _onward(one: dict[str, Any], other: dict[str, Any]) -> float:
    """The shortest way from a portal of `one` to the first portal of `other` that is not before it on its path."""
    following = np.searchsorted(other["portals"], one["portals"])
    here = np.flatnonzero(following < len(other["portals"]))
    there = following[here]
    gaps = np.abs(np.subtract(one["positions"][here], other["positions"][there], dtype=np.float64))
    lengths = np.add(one["distances"][here], other["distances"][there], dtype=np.float64) + gaps
    return float(lengths.min(initial=np.inf, where=one["paths"][here] == other["paths"][there]))
