"""Forwarding needs only bytes, and refuses those that are malformed or do not belong together."""

import contextlib
import json
import subprocess
import sys
from functools import cache

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import milepost
from milepost.routing.formats import address_json, table_json
from tests.reference import random_sample
from tests.routed import build, deliver

SAMPLE = random_sample(2, 200, None, "unweighted")
SOURCE, TARGET = 20, 170

FORWARDER = """
import sys, msgpack, milepost
tables, address, path = msgpack.unpackb(sys.stdin.buffer.read())
header = None
while path[-1] is not None:
    following, header = milepost.forward(tables[path[-1]], address, header)
    path.append(following)
assert "numba" not in sys.modules
sys.stdout.buffer.write(msgpack.packb(path[:-1]))
"""


@cache
def oracle_of(kind="prioritized", seed=0):
    return build(SAMPLE, kind, seed=seed)


def changed(data, **fields):
    return msgpack.packb(msgpack.unpackb(data) | fields)


def test_a_process_with_no_oracle_and_no_numba_takes_the_oracles_route():
    oracle = milepost.build(milepost.demo_city(16)[0], routing="prioritized")
    tables = {vertex: oracle.routing_table(vertex) for vertex in oracle.vertices}
    packet = msgpack.packb([tables, oracle.address("airport"), ["hospital"]])
    done = subprocess.run([sys.executable, "-c", FORWARDER], input=packet, capture_output=True, check=True, timeout=120)
    assert msgpack.unpackb(done.stdout) == oracle.route("hospital", "airport")


def test_the_source_sets_the_header_and_no_later_hop_changes_it():
    oracle = oracle_of()
    path, headers = deliver([oracle.routing_table(v) for v in range(SAMPLE.n)], oracle.address(TARGET), SOURCE)
    assert len(path) > 5 and len(set(headers)) == 1 and isinstance(headers[0], bytes)


def test_each_decision_is_the_one_that_the_table_makes():
    oracle, seen = oracle_of("stateless"), set()
    for target in range(0, SAMPLE.n, 9):
        (label,) = address_json(oracle.address(target))["labels"]
        for hop in oracle.trace_route(SOURCE, target).hops:
            table = table_json(oracle.routing_table(hop.vertex))
            number, last, depth, parent, _ = table["rows"][label["tree"]]
            if not number <= label["number"] <= last:
                assert (hop.decision, str(hop.next)) == ("up", table["neighbours"][parent])
            else:
                assert hop.decision == ("light" if label["lights"][depth : depth + 1] == [str(hop.next)] else "heavy")
            assert table_json(oracle.routing_table(hop.tree))["rows"][label["tree"]][0] == 0
            seen.add(hop.decision)
    assert seen == {"up", "heavy", "light"}


def test_bytes_of_two_oracles_are_refused_even_on_arrival():
    for vertex in (SOURCE, TARGET):
        with pytest.raises(milepost.InputError, match="different oracles"):
            milepost.forward(oracle_of().routing_table(vertex), oracle_of(seed=1).address(TARGET), None)


@pytest.mark.parametrize("kind", ["prioritized", "affine", "stateless"])
def test_another_packets_header_is_refused(kind):
    oracle, other = oracle_of(kind), oracle_of("affine" if kind == "affine" else "prioritized")
    tables = [oracle.routing_table(v) for v in range(SAMPLE.n)]
    _, header = milepost.forward(other.routing_table(SOURCE), other.address(SOURCE + 1), None)
    vertex = SOURCE
    with pytest.raises(milepost.InputError, match="this header"):
        for _ in range(SAMPLE.n):
            vertex, header = milepost.forward(tables[vertex], oracle.address(TARGET), header)


def test_what_is_not_a_table_an_address_or_a_header_is_refused():
    oracle = oracle_of()
    table, address = oracle.routing_table(SOURCE), oracle.address(TARGET)
    for junk in (b"", b"\xc1", b"\x91\x01", "text", 7, oracle.label(SOURCE), table[:-1], address + b"\0"):
        with pytest.raises(milepost.InputError, match="not a whole Milepost routing table"):
            milepost.forward(junk, address, None)
        with pytest.raises(milepost.InputError, match="not a whole Milepost address"):
            milepost.forward(table, junk, None)
        with pytest.raises(milepost.InputError, match="not a whole Milepost header"):
            milepost.forward(table, address, junk)
    with pytest.raises(milepost.InputError, match="not a whole Milepost routing table"):
        milepost.forward(address, table, None)


@pytest.mark.parametrize("change", [{"version": 2}, {"kind": "quantum"}])
def test_newer_bytes_ask_for_an_upgrade(change):
    table, address = oracle_of().routing_table(SOURCE), oracle_of().address(TARGET)
    for pair in ((changed(table, **change), address), (table, changed(address, **change))):
        with pytest.raises(milepost.InputError, match="Upgrade"):
            milepost.forward(*pair, None)


@pytest.mark.parametrize("kind", ["prioritized", "affine"])
def test_a_field_of_the_wrong_type_is_refused(kind):
    parts = oracle_of(kind).routing_table(SOURCE), oracle_of(kind).address(TARGET)
    for place, part in enumerate(parts):
        for field in msgpack.unpackb(part):
            for junk in (None, 1.5, [None], {}):
                broken = [*parts[:place], changed(part, **{field: junk}), *parts[place + 1 :]]
                with pytest.raises(milepost.InputError):
                    milepost.forward(*broken, None)


@given(st.sampled_from(["prioritized", "affine", "stateless"]), st.integers(0, 2), st.integers(0, 2**32))
@settings(max_examples=150)
def test_damaged_bytes_give_a_name_or_one_of_milepost_s_errors(kind, place, seed):
    rng, oracle = np.random.default_rng(seed), oracle_of(kind)
    parts = [oracle.routing_table(SOURCE), oracle.address(TARGET)]
    parts.append(milepost.forward(*parts, None)[1] if place == 2 else None)
    for _ in range(20):
        damaged = np.frombuffer(parts[place] or b"\0", np.uint8).copy()
        damaged[rng.integers(len(damaged))] = rng.integers(256)
        with contextlib.suppress(milepost.MilepostError):
            following, _ = milepost.forward(*parts[:place], damaged.tobytes(), *parts[place + 1 :])
            assert isinstance(following, int | str | None)


@pytest.mark.parametrize("kind", ["prioritized", "affine"])
def test_the_json_forms_have_every_field(kind):
    oracle = oracle_of(kind)
    for data, as_json in ((oracle.routing_table(TARGET), table_json), (oracle.address(TARGET), address_json)):
        assert json.loads(json.dumps(as_json(data))).keys() == msgpack.unpackb(data).keys() - {"type"}


def test_info_reports_the_bytes_by_band():
    oracle = oracle_of()
    bands, order = oracle.info()["routing"]["bands"], oracle.ranking()
    assert [(band["last_rank"], band["stretch"]) for band in bands] == [(5, 1), (34, 5), (200, 9)]
    for band in bands:
        vertices = order[band["first_rank"] - 1 : band["last_rank"]]
        for name, make in (("table_bytes", oracle.routing_table), ("address_bytes", oracle.address)):
            sizes = [len(make(vertex)) for vertex in vertices]
            error = 1e-9 if band["measured"] == len(vertices) else 0.05
            assert band[name] == pytest.approx({"mean": np.mean(sizes), "max": max(sizes)}, rel=error)
    assert [band["measured"] for band in bands] == [5, 29, 100]
