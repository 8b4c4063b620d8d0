"""Files and labels that earlier versions stored still open, and answer as they did."""

import msgpack
import pytest

import milepost
from milepost.core.shapes import SHAPES
from milepost.storage.container import FORMAT_VERSION
from tests.stored.record import FOLDER, answers


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*/*.msgpack")), ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_a_stored_oracle_and_its_labels_answer_as_they_did(file):
    recorded = msgpack.unpackb(file.with_suffix(".answers").read_bytes())
    assert answers(milepost.load(file)) == recorded["answers"]
    for label, row in zip(recorded["labels"], recorded["answers"]["distances"], strict=False):
        assert [milepost.label_distance(label, other) for other in recorded["labels"]] == row


def test_every_shape_is_stored_in_the_current_version():
    files = (FOLDER / f"version-{FORMAT_VERSION}").glob("*.msgpack")
    assert {milepost.load(file).info()["shape"] for file in files} == set(SHAPES)
