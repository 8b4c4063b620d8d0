import itertools
import json
from unittest import mock

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.labels import batches, decode_label, decoded_distance, label_json, separator_batches
from tests.reference import random_sample, samples
from tests.separable import build_with_separators


def build_sample(sample):
    return build_with_separators(milepost.Graph.from_edges(*sample.edges))


@given(samples(30) | samples(30, directed=True))
def test_two_labels_give_the_oracles_answer_bit_for_bit(sample):
    oracle = build_sample(sample)
    labels = [decode_label(oracle.label(vertex)) for vertex in range(sample.n)]
    for source, target in itertools.product(range(sample.n), repeat=2):
        assert decoded_distance(labels[source], labels[target]) == oracle.distance(source, target)


@given(samples(40) | samples(40, directed=True), st.sampled_from([1, 3, 40]))
def test_a_matrix_from_labels_is_the_oracles_in_tiles_of_any_size(sample, side):
    oracle, sources = build_sample(sample), [*range(sample.n), 0]
    with mock.patch.object(batches, "_THIN", 1), mock.patch.object(separator_batches, "_STRIP", side):
        found = batches.matrix_distances(oracle.labels, sources, sources[::-2])
    assert found.tolist() == oracle.matrix(sources, sources[::-2]).tolist()


@given(samples(30) | samples(30, directed=True))
def test_a_label_is_strict_json_and_holds_as_many_distances_as_the_oracle_counts(sample):
    oracle = build_sample(sample)
    for vertex, size in enumerate(oracle.label_sizes(range(sample.n))):
        label = json.loads(json.dumps(label_json(oracle.label(vertex)), allow_nan=False))
        parts = [*label["core"].items(), *(label["tree"] or {}).items()]
        assert sum(len(values) for name, values in parts if name != "runs") == size


FAULTS = {
    "an unknown width": lambda label: label.update(width=5),
    "no core": lambda label: label.update(core=None),
    "no runs": lambda label: label["core"].update(runs=b""),
    "half a run": lambda label: label["core"].update(runs=label["core"]["runs"][:-4]),
    "a run that goes backward": lambda label: label["core"].update(runs=bytes([9, 0, 0, 0, 1, 0, 0, 0])),
    "an entry too few": lambda label: label["core"].update(out=label["core"]["out"][8:]),
    "entries that are no numbers": lambda label: label["core"].update(out=b"\xff" * len(label["core"]["out"])),
    "a tree of one direction": lambda label: label["tree"].pop("into"),
    "a tree with no entries": lambda label: label["tree"].update(out=b""),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_malformed_label_is_refused(fault):
    oracle = build_sample(random_sample(3, 40, 1.3, "tenths", directed=True))
    label = next(label for vertex in range(40) if (label := msgpack.unpackb(oracle.label(vertex)))["tree"])
    FAULTS[fault](label)
    with pytest.raises(milepost.InputError, match="not a whole Milepost label"):
        decode_label(msgpack.packb(label))
