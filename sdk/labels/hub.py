"""The decoder of hub labels: the smallest sum over the top hubs and the other hubs that both labels list."""

from typing import Any

import numpy as np

from milepost.core.arrays import DISTANCE_TYPES, far

_TYPES = {np.dtype(kind).name: np.dtype(kind).newbyteorder("<") for kind in DISTANCE_TYPES}


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    kind = _TYPES[fields["type"]]
    decoded = {"type": fields["type"]}
    for side in ("out", "into") if "into" in fields else ("out",):
        top, distances = (np.frombuffer(fields[side][name], kind) for name in ("top", "distances"))
        hubs = np.frombuffer(fields[side]["hubs"], "<i4")
        if len(hubs) != len(distances) or not all(
            ((part >= 0) & (part <= far(kind))).all() for part in (top, distances)
        ):
            raise ValueError("a hub has no distance")
        decoded[side] = {"top": top, "hubs": hubs, "distances": distances}
    if "masks" in fields:
        decoded["masks"] = np.frombuffer(fields["masks"], "<u8").reshape(2, -1)
        if "into" in fields or decoded["masks"].shape[1] > len(top):
            raise ValueError("a mask has no root")
    return decoded


def distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    out, into = source["out"], target.get("into", target["out"])
    _, here, there = np.intersect1d(out["hubs"], into["hubs"], assume_unique=True, return_indices=True)
    shared = min(len(out["top"]), len(into["top"]))
    via_top = np.add(out["top"][:shared], into["top"][:shared], dtype=np.float64)
    if "masks" in source or "masks" in target:
        (closer, near), (other_closer, other_near) = source["masks"], target["masks"].reshape(source["masks"].shape)
        via_top[: len(closer)] -= (closer & other_closer) != 0
        via_top[: len(closer)] -= (closer & other_near | near & other_closer) != 0
    via_others = np.add(out["distances"][here], into["distances"][there], dtype=np.float64)
    shortest = float(min(via_top.min(initial=np.inf), via_others.min(initial=np.inf)))
    return shortest if shortest < far(source["type"]) else np.inf
