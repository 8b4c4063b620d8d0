"""The decoder of hub labels: the smallest sum over the top hubs and the other hubs that both labels list."""

from typing import Any

import numpy as np

from milepost.core.arrays import DISTANCE_TYPES, Array, far

_TYPES = {np.dtype(kind).name: np.dtype(kind).newbyteorder("<") for kind in DISTANCE_TYPES}
_FAR = {name: float(far(name)) for name in _TYPES}
_HUB = np.dtype("<i4")
_least, _greatest = np.minimum.reduce, np.maximum.reduce


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    kind = _TYPES[fields["type"]]
    decoded = {"type": fields["type"], "margin": fields["margin"], "pivots": fields["pivots"]}
    for side in ("out", "into") if "into" in fields else ("out",):
        packed = fields[side]
        decoded[side] = {
            "top": np.frombuffer(packed["top"], kind),
            "hubs": np.frombuffer(packed["hubs"], _HUB),
            "distances": np.frombuffer(packed["distances"], kind),
        }
    if "masks" in fields:
        decoded["masks"] = np.frombuffer(fields["masks"], "<u8").reshape(2, -1)
    return decoded


def check(label: dict[str, Any]) -> None:
    """Raise ValueError unless a decoded label is sound."""
    for side in (label["out"], label.get("into", label["out"])):
        distances = np.concatenate([side["top"], side["distances"]])
        if (
            len(side["hubs"]) != len(side["distances"])
            or not ((distances >= 0) & (distances <= _FAR[label["type"]])).all()
        ):
            raise ValueError("a hub has no distance")
    if "masks" in label and ("into" in label or label["masks"].shape[1] > len(label["out"]["top"])):
        raise ValueError("a mask has no root")
    if not isinstance(label["margin"], float | None) or not set(map(type, label["pivots"])) <= {int}:
        raise ValueError("the margin or a pivot is no number")


def distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    there, back = _to_shared_hubs(source["out"], target.get("into", target["out"]))
    sums = there + back
    if "masks" in source or "masks" in target:
        (closer, near), (other_closer, other_near) = source["masks"], target["masks"].reshape(source["masks"].shape)
        sums[: len(closer)] -= (closer & other_closer) != 0
        sums[: len(closer)] -= (closer & other_near | near & other_closer) != 0
    return _widened(_least(sums, initial=np.inf), source)


def bounds(source: dict[str, Any], target: dict[str, Any], quick: bool) -> tuple[float, float]:
    """The distance, and the lower bound that two labels of an approximate oracle prove."""
    if quick and source["pivots"]:
        return _widened(_quick(source, target), source), 0.0
    there, back = _to_shared_hubs(source["out"], target["out"])
    sums, gaps = there + back, np.abs(there - back)
    if source["margin"]:
        gaps -= source["margin"] * (np.minimum(there, back) > 0)  # with one end at 0, nothing was rounded
    upper = _widened(_least(sums, initial=np.inf), source)
    return upper, min(float(_greatest(gaps, initial=0.0, where=sums < _FAR[source["type"]])), upper)


def _widened(length: Any, label: dict[str, Any]) -> float:
    return float(length) if length < _FAR[label["type"]] else np.inf


def _to_shared_hubs(out: dict[str, Array], into: dict[str, Array]) -> tuple[Array, Array]:
    """Each end's distances to the hubs that both have, the top hubs first."""
    shared = min(len(out["top"]), len(into["top"]))
    there, back = out["top"][:shared], into["top"][:shared]
    if len(into["hubs"]):
        places = into["hubs"].searchsorted(out["hubs"])
        (met,) = (into["hubs"].take(places, mode="clip") == out["hubs"]).nonzero()
        if len(met):
            there, back = (
                np.concatenate([there, out["distances"][met]]),
                np.concatenate([back, into["distances"][places[met]]]),
            )
    return there.astype(np.float64), back.astype(np.float64)


def _quick(source: dict[str, Any], target: dict[str, Any]) -> float:
    """The shortest way through the two top pivots, or through a pivot of the lowest level that the other end lists."""
    *lower, top = zip(source["pivots"], target["pivots"], strict=True)
    one, other = source["out"], target["out"]
    shortest = min((one["top"].item(hub) + other["top"].item(hub) for hub in top if hub >= 0), default=np.inf)
    for pivots in lower:
        length = min(_to_entry(one, hub) + _to_entry(other, hub) for hub in pivots)
        if length < np.inf:
            return min(shortest, length)
    return shortest


def _to_entry(side: dict[str, Array], hub: int) -> float:
    place = side["hubs"].searchsorted(hub)
    return side["distances"].item(place) if place < len(side["hubs"]) and side["hubs"][place] == hub else np.inf
