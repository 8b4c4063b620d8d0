"""Many distances from sound labels that are fetched as they are needed, a block at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from milepost.core.errors import InputError
from milepost.core.kernels.arrays import Floats
from milepost.core.kernels.parallel import spans
from milepost.labels import DECODERS, Label, decode_label, hub_batches, require_one_oracle, separator_batches
from milepost.labels.fields import Fields, read_fields, taken
from milepost.storage.malformed import MALFORMED

Fetch: TypeAlias = Callable[[Any], list[bytes]]  # from some of a batch's vertices to their labels

_BLOCK = 2048  # how many sources of a matrix, and as many targets, are in hand at once
_STEP = 1024  # pairs at once, where the size of their labels does not decide
_BUFFER = 3_000_000  # bytes of labels at once: a server maps 4 MiB or more afresh each time, and pays for every page
_THIN = 16  # a matrix with a shorter side goes pair by pair
_TABLES = {"hub": hub_batches.table, "separator": separator_batches.table}
_UNUSED = {"version", "shape", "vertex", "rank", "stretch", "type", "margin", "width"}


class _Block(NamedTuple):
    like: Label  # the first, decoded
    fields: Fields


def pair_distances(fetch: Fetch, sources: Any, targets: Any, quick: bool = False) -> Floats:
    """The distance from each source to the target at its place."""
    out, done, count = np.empty(len(sources)), 0, _STEP
    if len(out) > _STEP:
        # Once glibc has freed a block this large, it keeps those of each step for the next, in place of fresh pages.
        np.empty(4 * _BUFFER, np.uint8)
    while done < len(out):
        part = slice(done, done + count)
        size = _fill_pairs(fetch(sources[part]) + fetch(targets[part]), quick, out[part])
        done, count = part.stop, min(max(count * _BUFFER // size, _STEP // 4), 2 * _BLOCK)
    return out


def matrix_distances(fetch: Fetch, sources: Any, targets: Any, quick: bool = False) -> Floats:
    """The distance from each source to each target."""
    out = np.empty((len(sources), len(targets)))
    for down in spans(max(len(sources), 1), _BLOCK):  # at least once, so that every target's name is checked
        starts = _block(labels, quick) if (labels := fetch(sources[down])) else None
        for across in spans(len(targets), _BLOCK):
            ends = _block(fetch(targets[across]), quick)
            if starts:
                require_one_oracle(starts.like, ends.like)
                _fill_matrix(starts.like, starts.fields, ends.fields, quick, out[down, across])
    return out


@contextmanager
def _fitting() -> Iterator[None]:
    try:
        yield
    except MALFORMED:
        raise InputError("The labels do not fit together, so one is damaged. Download them again.") from None


def _block(labels: list[bytes], quick: bool) -> _Block:
    like = decode_label(labels[0], trusted=True)
    with _fitting():
        fields = read_fields(labels, _UNUSED if quick else _UNUSED | {"pivots"})
        fingerprints = fields.pop("oracle").rows(np.uint8, len(like["oracle"]))
    if fingerprints.tobytes() != like["oracle"] * len(labels):
        require_one_oracle(like, decode_label(labels[(fingerprints != fingerprints[0]).any(axis=1).argmax()]))
    return _Block(like, fields)


def _pairs(like: Label, sources: Fields, targets: Fields, quick: bool) -> Floats:
    with _fitting():
        found = DECODERS[like["shape"]].pairs(like, sources, targets, quick)
    return np.where(sources["index"].numbers == targets["index"].numbers, 0.0, found)


def _fill_pairs(labels: list[bytes], quick: bool, out: Floats) -> int:
    """The sources' labels come first. Returns the size of their one buffer, which is free again for the next."""
    like, both = _block(labels, quick)
    out[:] = _pairs(like, taken(both, slice(len(out))), taken(both, slice(len(out), None)), quick)
    return len(both["index"].data)


def _fill_matrix(like: Label, sources: Fields, targets: Fields, quick: bool, out: Floats) -> None:
    height, width = out.shape
    if like["shape"] in _TABLES and not (quick and like.get("pivots")) and min(height, width) >= _THIN:
        with _fitting():
            _TABLES[like["shape"]](like, sources, targets, out)
        out[sources["index"].numbers[:, None] == targets["index"].numbers] = 0
        return
    for step in spans(out.size, _STEP):
        rows, columns = np.divmod(np.arange(step.start, step.stop), width)
        out[rows, columns] = _pairs(like, taken(sources, rows), taken(targets, columns), quick)
