import msgpack
import numpy as np
import pytest

import milepost
from milepost.labels import batches, hub_batches, separator_batches
from milepost.labels.batches import matrix_distances, pair_distances
from tests.reference import WEIGHTS, random_sample
from tests.stored.record import FOLDER

SHAPES = ("hub", "portal", "separator", "tiered")
FILES = sorted(file for shape in SHAPES for file in FOLDER.glob(f"*/{shape}*.msgpack"))


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_batches_give_the_oracles_distances_bit_for_bit(file, monkeypatch):
    for name, size in {"_BLOCK": 23, "_STEP": 10, "_BUFFER": 5000, "_THIN": 18}.items():
        monkeypatch.setattr(batches, name, size)
    monkeypatch.setattr(hub_batches, "_TILE", 9)
    monkeypatch.setattr(separator_batches, "_STRIP", 4)
    oracle = milepost.load(file)
    sources, targets = oracle.vertices[-40:], oracle.vertices[::-1][:40]
    for mode in ("best", "quick"):
        found = matrix_distances(oracle.labels, sources, targets, mode == "quick")
        assert np.array_equal(found, oracle.matrix(sources, targets, mode))
        assert np.array_equal(pair_distances(oracle.labels, sources, targets, mode == "quick"), found.diagonal())


def test_an_empty_side_gives_no_distances_and_still_checks_the_other():
    fetch = milepost.load(FOLDER / "version-1/hub.msgpack").labels
    assert pair_distances(fetch, [], []).shape == (0,)
    assert matrix_distances(fetch, [], [1, 2]).shape == (0, 2)
    assert matrix_distances(fetch, [1, 2], []).shape == (2, 0)
    for sides in (([], ["nobody"]), (["nobody"], [])):
        with pytest.raises(milepost.UnknownVertexError):
            matrix_distances(fetch, *sides)


@pytest.mark.parametrize(("change", "fault"), [({"oracle": bytes(16)}, "different oracles"), ({"pivots": [0]}, "fit")])
def test_labels_that_do_not_belong_together_are_refused(change, fault):
    label = milepost.load(FOLDER / "version-1/hub.msgpack").label(1)
    labels = [label, msgpack.packb(msgpack.unpackb(label) | change)]
    with pytest.raises(milepost.InputError, match=fault):
        pair_distances(list, labels, labels, quick=True)


@pytest.mark.parametrize("scheme", ["prioritized", "short-labels"])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_pairs_whose_long_lists_of_entries_are_passed_over_lose_nothing(scheme, weights):
    oracle = milepost.build(milepost.Graph.from_edges(*random_sample(1, 700, 1.1, weights).edges), scheme=scheme, k=2)
    sources, targets = np.random.default_rng(0).choice(oracle.vertices, (2, 5000))
    assert pair_distances(oracle.labels, sources, targets).tolist() == oracle.distances(sources, targets).tolist()
