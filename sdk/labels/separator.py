"""The decoder of separator labels: the smallest sum over the ancestors that two labels share."""

from typing import Any

import numpy as np

from milepost.core.arrays import Array, far

_FAR = {1: 2**8 - 1, 2: 2**16 - 1, 3: 2**24 - 1, 4: 2**32 - 1, 8: far(np.float64)}  # "no path", by width


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    width, tree = fields["width"], fields["tree"]
    if type(width) is not int or width not in _FAR:
        raise ValueError("the width is unknown")
    sides = ("out", "into") if "into" in fields["core"] else ("out",)
    if tree is not None:
        tree = _part(tree, sides, width) | {"climbs": _distances(tree["climbs"], 8, len(sides))}
    return {"width": width, "core": _part(fields["core"], sides, width), "tree": tree}


def distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    width = source["width"]
    if target["width"] != width:
        raise ValueError("the widths differ")
    if source["core"]["runs"][-1, 1] == target["core"]["runs"][-1, 1]:
        return _between(source["tree"], target["tree"], width)
    climb = source["tree"]["climbs"].item(0) if source["tree"] else 0.0
    descent = target["tree"]["climbs"].item(-1) if target["tree"] else 0.0
    total = (climb + descent) + _between(source["core"], target["core"], width)
    return total if total < _FAR[8] else np.inf


def _part(fields: dict[str, Any], sides: tuple[str, ...], width: int) -> dict[str, Any]:
    runs = np.frombuffer(fields["runs"], "<i4").reshape(-1, 2)
    lengths = runs[:, 1].astype(np.int64) - runs[:, 0] + 1
    if lengths.min() < 1:
        raise ValueError("a run is empty")
    return {"runs": runs} | {side: _distances(fields[side], width, int(lengths.sum())) for side in sides}


def _distances(packed: bytes, width: int, count: int) -> Array:
    entries = np.frombuffer(packed, np.uint8).reshape(count, width)
    widened = np.zeros((count, 8), np.uint8)
    widened[:, :width] = entries
    values = widened.view("<f8" if width == 8 else "<i8")[:, 0]
    if not 0 <= values.min() <= values.max() <= _FAR[width]:
        raise ValueError("a distance is out of range")
    return values


def _between(source: dict[str, Any], target: dict[str, Any], width: int) -> float:
    shared = 0
    for (first, last), (other_first, other_last) in zip(source["runs"].tolist(), target["runs"].tolist(), strict=False):
        if first != other_first:
            break
        shared += min(last, other_last) - first + 1
    sums = source["out"][:shared] + target.get("into", target["out"])[:shared]
    shortest = float(sums.min(initial=_FAR[width]))
    return shortest if shortest < _FAR[width] else np.inf
