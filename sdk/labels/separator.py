"""The decoder of separator labels: the smallest sum over the ancestors that two labels share."""

from typing import Any

import numpy as np

from milepost.core.kernels.arrays import Array
from milepost.labels.separator_batches import FAR
from milepost.labels.separator_batches import pairs as pairs


def decode(fields: dict[str, Any]) -> dict[str, Any]:
    width, tree = fields["width"], fields["tree"]
    return {"width": width, "core": _part(fields["core"], width), "tree": None if tree is None else _part(tree, width)}


def check(label: dict[str, Any]) -> None:
    """Raise ValueError or LookupError unless a decoded label is sound."""
    sides, tree = ("out", "into") if "into" in label["core"] else ("out",), label["tree"]
    for part in filter(None, (label["core"], tree)):
        lengths = part["runs"][:, 1].astype(np.int64) - part["runs"][:, 0] + 1
        if lengths.min() < 1:
            raise ValueError("a run is empty")
        for side in sides:
            _check_entries(part[side], lengths.sum(), label["width"])


def distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    width = source["width"]
    if target["width"] != width:
        raise ValueError("the widths differ")
    if _anchor(source) == _anchor(target):
        return _between(source["tree"], target["tree"], width)
    return (_climb(source, "out") + _climb(target, "into")) + _between(source["core"], target["core"], width)


def _part(fields: dict[str, Any], width: int) -> dict[str, Any]:
    runs = {"runs": np.frombuffer(fields["runs"], "<i4").reshape(-1, 2)}
    return runs | {side: _entries(fields[side], width) for side in ("out", "into") if side in fields}


def _entries(packed: bytes, width: int) -> Array:
    """An integer is read as the 8 bytes from its start, without those that are not its own."""
    if width == 8:
        return np.frombuffer(packed, "<f8")
    if len(packed) % width:
        raise ValueError("an entry is cut short")
    return np.ndarray(len(packed) // width, "<i8", packed + bytes(8), strides=(width,)) & int(FAR[width])


def _check_entries(entries: Array, count: int, width: int) -> None:
    if type(width) is not int or len(entries) != count or not 0 <= entries.min() <= entries.max() <= FAR[width]:
        raise ValueError("a distance is missing or out of range")


def _anchor(label: dict[str, Any]) -> int:
    return label["core"]["runs"].item(-1)


def _climb(label: dict[str, Any], side: str) -> float:
    """The distance to the anchor, or from it."""
    tree = label["tree"]
    length = tree.get(side, tree["out"]).item(0) if tree else 0
    return float(length) if length < FAR[label["width"]] else np.inf


def _between(source: dict[str, Array], target: dict[str, Array], width: int) -> float:
    shared = 0
    for (first, last), (other_first, other_last) in zip(source["runs"].tolist(), target["runs"].tolist(), strict=False):
        if first != other_first:
            break
        shared += min(last, other_last) - first + 1
    sums = source["out"][:shared] + target.get("into", target["out"])[:shared]
    shortest = float(sums.min(initial=FAR[width]))
    return shortest if shortest < FAR[width] else np.inf
