"""Stored routing survives a file, and an altered file is refused or fails cleanly."""

import contextlib

import numpy as np
import pytest

import milepost
from milepost.storage.container import Mapped, Packed
from tests.reference import Sample, random_sample
from tests.routed import build

KINDS = ["prioritized", "tree", "affine", "stateless"]
N = 150


def saved(kind, folder):
    chain = Sample(N, list(range(1, N)), [v // 3 for v in range(N - 1)], None)
    oracle = build(chain if kind == "tree" else random_sample(2, N, None, "unweighted"), kind)
    oracle.save(folder / "whole")
    return oracle, folder / "whole"


def forged(path, alter):
    """Load a copy that `alter(routing header, arrays)` has changed, under a checksum that holds."""
    mapped = Mapped(path)
    header, arrays = mapped.header, {name: array.copy() for name, array in mapped.arrays.items()}
    alter(header["routing"], arrays)
    packed, copy = Packed(header, arrays), path.with_name("forged")
    copy.unlink(missing_ok=True)
    copy.write_bytes(b"".join([*packed.body(), packed.checksum()]))
    return milepost.load(copy)


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_oracle_has_the_same_tables_addresses_and_routes(kind, tmp_path):
    oracle, path = saved(kind, tmp_path)
    loaded = milepost.load(path)
    loaded.warm()
    assert loaded.info() == oracle.info()
    for v in range(0, N, 7):
        assert (loaded.routing_table(v), loaded.address(v)) == (oracle.routing_table(v), oracle.address(v))
        assert loaded.trace_route(v, N - 1 - v) == oracle.trace_route(v, N - 1 - v)
    loaded.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("kind", KINDS)
def test_a_missing_short_or_wild_array_is_refused(kind, tmp_path):
    _, path = saved(kind, tmp_path)
    for name, array in Mapped(path).arrays.items():
        if name.startswith("routing.") and array.size:
            changes = [None, array[:-1], array.astype(np.float64)]
            if "hops" not in name:  # a hop is checked when it is followed
                changes.append(np.full_like(array, -2 if array.dtype.kind == "i" else 255))
            for change in changes:

                def alter(_, arrays, name=name, change=change):
                    arrays.pop(name) if change is None else arrays.update({name: change})

                with pytest.raises(milepost.OracleFileError, match="altered"):
                    forged(path, alter)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"kind": "quantum"}, "newer"),
        ({"kind": 7}, "altered"),
        ({"kind": "affine"}, "altered"),
        ({"branching": 1}, "altered"),
        ({"slope": "steep"}, "altered"),
        ({"guarantee": [[1, N - 1, 9]]}, "altered"),
        ({"guarantee": [[1, 0, 1], [1, N, 9]]}, "altered"),
        ({"guarantee": [[1, 2.5, 1], [3.5, N, 9]]}, "altered"),
    ],
)
def test_a_wrong_setting_is_refused(setting, message, tmp_path):
    with pytest.raises(milepost.OracleFileError, match=message):
        forged(saved("prioritized", tmp_path)[1], lambda header, _: header.update(setting))


@pytest.mark.parametrize("kind", KINDS)
def test_shuffled_trees_never_loop_or_crash(kind, tmp_path):
    (_, path), rng, noticed = saved(kind, tmp_path), np.random.default_rng(0), 0
    for name in [name for name in Mapped(path).arrays if name.startswith("routing.") or "hops" in name]:
        try:
            oracle = forged(path, lambda _, arrays, name=name: rng.shuffle(arrays[name].reshape(-1)))
        except milepost.OracleFileError:
            continue
        for v in range(0, N, 5):
            for ask in (oracle.routing_table, oracle.address, lambda v, oracle=oracle: oracle.trace_route(v, 70)):
                try:
                    ask(v)
                except milepost.OracleFileError:
                    noticed += 1
        with contextlib.suppress(milepost.OracleFileError):
            milepost.verify(oracle, sources=1)
    assert noticed


@pytest.mark.parametrize(
    ("kind", "alter", "found"),
    [
        ("stateless", lambda header, _: header.update(guarantee=[[1, N, 1]]), "its length"),
        ("affine", lambda header, _: header.update(slope=1), "its length"),
        ("tree", lambda _, arrays: np.copyto(arrays["routing.components"], range(N)), "there is none"),
        ("tree", lambda _, arrays: arrays["routing.spans"][:, 1].fill(N - 1), "the tables"),
    ],
)
def test_verify_finds_wrong_routes(kind, alter, found, tmp_path):
    oracle, path = saved(kind, tmp_path)
    sound = milepost.verify(oracle, sources=6)
    assert sound.ok and sound.routes > 200
    (fault,) = milepost.verify(forged(path, alter), sources=6).faults
    assert fault.mode == "route" and found in fault.found
