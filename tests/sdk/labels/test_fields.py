"""Labels read side by side give what msgpack reads from each, or a refusal."""

import contextlib

import msgpack
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.labels.batches import matrix_distances, pair_distances
from milepost.labels.fields import read_fields
from tests.sdk.labels.test_batches import FILES

INTEGERS = st.integers(-(2**31), 2**32 - 1) | st.integers(-200, 300)
BINS = st.binary(max_size=5) | st.sampled_from([300, 70_000]).map(lambda size: b"x" * size)
RECORDS = st.fixed_dictionaries(
    {
        "text": st.text(max_size=40),
        "any": st.none() | st.floats() | INTEGERS,
        "list": st.lists(INTEGERS, min_size=17, max_size=17),
        "map": st.none() | st.fixed_dictionaries({"bin": BINS}),
        "last": INTEGERS,
    }
)


def contents(field):
    return [field.data[start : start + size] for start, size in zip(field.starts, field.numbers, strict=True)]


@given(st.lists(RECORDS, min_size=1, max_size=6))
def test_each_field_holds_the_values_of_all_labels(records):
    fields = read_fields([msgpack.packb(dict(sorted(record.items()))) for record in records])
    assert contents(fields["text"]) == [record["text"].encode() for record in records]
    assert fields["last"].numbers.tolist() == [record["last"] for record in records]
    assert np.transpose([field.numbers for field in fields["list"]]).tolist() == [record["list"] for record in records]
    if any(record["map"] for record in records):
        assert contents(fields["map"]["bin"]) == [(record["map"] or {"bin": b""})["bin"] for record in records]


@given(st.lists(RECORDS, min_size=1, max_size=6), st.integers(0, 17))
def test_unused_fields_are_stepped_over(records, length):
    labels = [msgpack.packb(dict(sorted(record.items())) | {"list": record["list"][:length]}) for record in records]
    fields = read_fields(labels, {"any", "list", "map", "text"})
    assert {key: field.numbers.tolist() for key, field in fields.items()} == {"last": [r["last"] for r in records]}


@given(st.sampled_from(FILES), st.integers(0, 10**4), st.binary(max_size=3), st.integers(0, 3))
def test_a_damaged_label_in_a_batch_gives_distances_or_a_refusal(file, place, junk, cut):
    oracle = milepost.load(file)
    labels = oracle.labels(oracle.vertices[:20])
    place %= len(labels[1])
    labels[1] = labels[1][:place] + junk + labels[1][place + cut :]
    for batch in (pair_distances, matrix_distances):
        with contextlib.suppress(milepost.InputError), np.errstate(all="ignore"):
            assert len(batch(list, labels, labels[::-1])) == 20
