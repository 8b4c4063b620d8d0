"""Downloadable labels: two of them give their distance, with no oracle and no Numba. See docs/formats.md."""

import functools
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import Any

import msgpack
import numpy as np

from milepost.core.errors import InputError, quoted

LABEL_VERSION = 1

_DECODERS = ("hub", "portal", "separator")  # a module here for each shape that has labels
_ENVELOPE = {"version": int, "oracle": bytes, "shape": str, "vertex": str, "index": int}
_MALFORMED = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, msgpack.UnpackException)


def encode_labels(fingerprint: bytes, shape: str, rows: Iterable[tuple[Any, ...]]) -> list[bytes]:
    """A label for each row of name, index, rank, stretch and the shape's fields."""
    pack, common = msgpack.Packer().pack, {"version": LABEL_VERSION, "oracle": fingerprint, "shape": shape}
    return [
        pack(dict(common, vertex=name, index=index, rank=rank, stretch=stretch, **fields))
        for name, index, rank, stretch, fields in rows
    ]


@functools.cache
def _decoder(shape: str) -> ModuleType:
    return import_module(f"{__name__}.{shape}")


def decoder_of(label: dict[str, Any]) -> ModuleType:
    """The module for a label's shape. It has `decode` and `distance`, and may have `check` and `bounds`."""
    return _decoder(label["shape"])


def decode_label(label: bytes, trusted: bool = False) -> dict[str, Any]:
    """A label's fields, checked, with its arrays as NumPy arrays. Decode once to use a label in many pairs.

    `trusted` leaves out the checks, for bytes that a checksum vouches for.
    """
    try:
        fields = msgpack.unpackb(label)
        if trusted and fields["version"] == LABEL_VERSION:
            return fields | decoder_of(fields).decode(fields)
        newer = fields["version"] > LABEL_VERSION or (
            isinstance(fields["shape"], str) and fields["shape"] not in _DECODERS
        )
        if not newer and all(type(fields[name]) is kind for name, kind in _ENVELOPE.items()):
            decoder = decoder_of(fields)
            decoded = {name: fields[name] for name in (*_ENVELOPE, "rank", "stretch")} | decoder.decode(fields)
            if hasattr(decoder, "check"):
                decoder.check(decoded)
            return decoded
    except _MALFORMED:
        newer = False
    if newer:
        raise InputError("This label was written by a newer Milepost. Upgrade Milepost.")
    raise InputError(
        "This is not a whole Milepost label. Pass the bytes from `oracle.label` or the label route, unchanged."
    )


def decoded_distance(source: dict[str, Any], target: dict[str, Any]) -> float:
    """The distance between two labels that `decode_label` returned."""
    pair = f"The labels of {quoted(source['vertex'])} and {quoted(target['vertex'])}"
    if source["oracle"] != target["oracle"] or source["shape"] != target["shape"]:
        raise InputError(f"{pair} come from different oracles. Download both from the same one.")
    if source["index"] == target["index"]:
        return 0.0
    try:
        return decoder_of(source).distance(source, target)
    except _MALFORMED:
        raise InputError(f"{pair} do not fit together, so one is damaged. Download both again.") from None


def label_distance(source: bytes, target: bytes) -> float:
    """The distance from one label's vertex to the other's. It equals `oracle.distance` in mode `best`."""
    return decoded_distance(decode_label(source), decode_label(target))


def label_json(label: bytes) -> dict[str, Any]:
    """A label's fields as JSON values: arrays as lists, and the fingerprint in hexadecimal."""
    return _plain(decode_label(label))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(field) for name, field in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.hex() if isinstance(value, bytes) else value
