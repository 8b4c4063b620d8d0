"""Files, labels and routing tables that earlier versions stored still open, and answer as they did."""

import itertools

import msgpack
import pytest

import milepost
from milepost.core.routing import KINDS
from milepost.core.shapes import SHAPES
from milepost.labels import DECODERS
from milepost.storage.container import FORMAT_VERSION, Mapped, Packed
from tests.stored.record import CLOSED, FOLDER, answers, downloads, packets, street_answers


def named(file):
    return f"{file.parent.name}/{file.stem}"


each_file = pytest.mark.parametrize("file", sorted(FOLDER.glob("*/*.msgpack")), ids=named)


def recorded_for(file):
    return msgpack.unpackb(file.with_suffix(".answers").read_bytes())


@each_file
def test_a_stored_oracle_answers_as_it_did(file):
    recorded = recorded_for(file)
    assert answers(milepost.load(file), recorded["some"]) == recorded["answers"]


@each_file
def test_stored_downloads_work_as_they_did_alone_and_beside_fresh_ones(file):
    old = recorded_for(file)
    for new in (old, downloads(milepost.load(file), old["some"])):
        if old["labels"]:
            found = itertools.starmap(milepost.label_distance, itertools.product(old["labels"], new["labels"]))
            assert list(found) == [distance for distance, *_ in old["answers"]["best"]]
        assert list(packets(old["tables"], new["addresses"], old["some"])) == old["packets"]
        assert list(packets(new["tables"], old["addresses"], old["some"])) == old["packets"]


@pytest.mark.parametrize("file", sorted(FOLDER.glob("*/*.streets")), ids=named)
def test_a_stored_street_file_answers_as_it_did(file):
    assert street_answers(milepost.load_streets(file)) == recorded_for(file)


def test_a_stored_closure_can_be_lifted():
    closed, town = FOLDER / "version-2/town-closed.streets", FOLDER / "version-2/town.streets"
    reopened = milepost.load_streets(closed).updated(reopen=[CLOSED])
    assert street_answers(reopened) == recorded_for(town) != recorded_for(closed)


def test_a_stored_oracle_keeps_its_coordinate_system():
    assert milepost.load(FOLDER / "version-2/separator-projected.msgpack").info()["crs"] == "EPSG:2056"


def test_a_key_and_an_array_that_a_later_release_adds_are_ignored(tmp_path):
    file, later = FOLDER / "version-1/hub.msgpack", tmp_path / "later.msgpack"
    mapped, recorded = Mapped(file), recorded_for(file)
    packed = Packed(mapped.header | {"colour": "red"}, mapped.arrays | {"shape.colours": mapped.arrays["ranks"]})
    later.write_bytes(b"".join([*packed.body(), packed.checksum()]))
    assert answers(milepost.load(later), recorded["some"])["best"] == recorded["answers"]["best"]


def test_every_shape_label_and_routing_kind_is_stored_in_the_current_version():
    files = list((FOLDER / f"version-{FORMAT_VERSION}").glob("*.msgpack"))
    headers = [msgpack.unpackb(file.read_bytes())["header"] for file in files]
    assert {header["shape"]["name"] for header in headers} == set(SHAPES)
    assert {header["routing"]["kind"] for header in headers if "routing" in header} == set(KINDS)
    labels = [label for file in files for label in recorded_for(file)["labels"]]
    assert {msgpack.unpackb(label)["shape"] for label in labels} == set(DECODERS)
