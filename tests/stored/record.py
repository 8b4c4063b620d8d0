"""Writes an oracle of each shape, with its labels and answers, for the current format version.

Run `python -m tests.stored.record` when a version or a shape is added. It never replaces a file.
"""

from pathlib import Path

import msgpack

import milepost
from milepost.storage.container import FORMAT_VERSION
from tests.reference import random_sample

FOLDER = Path(__file__).parent
CASES = {
    "hub": ((30, None, "tenths"), {"k": 3, "routing": "prioritized"}),
    "hub-affine": ((30, 1.5, "unweighted"), {"scheme": "affine"}),
    "hub-pruned": ((150, 5, "unweighted"), {}),
    "hub-pruned-directed": ((120, 4, "hundreds", True), {}),
    "separator": ((30, None, "millions"), {}),
    "separator-directed": ((30, None, "hundreds", True), {}),
    "portal": ((30, None, "hundreds"), {"scheme": "near-exact"}),
    "layers": ((30, None, "hundreds"), {"scheme": "compact"}),
    "trees-ultrametric": ((30, None, "hundreds"), {"scheme": "ramsey"}),
    "trees-spanning": ((30, None, "hundreds"), {"routing": "stateless"}),
}
SOME = range(0, 30, 4)


def answers(oracle):
    pairs, info = [(source, target) for source in SOME for target in SOME], oracle.info()
    return {
        "distances": oracle.matrix(SOME, SOME).tolist(),
        "lengths": [oracle.path_length(oracle.path(*pair) or []) for pair in pairs] if info["paths"] else None,
        "routes": [oracle.route(*pair) for pair in pairs] if info["routing"] else None,
    }


if __name__ == "__main__":
    folder = FOLDER / f"version-{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for name, (sample, options) in CASES.items():
        if not (file := folder / f"{name}.msgpack").exists():
            oracle = milepost.build(milepost.Graph.from_edges(*random_sample(0, *sample).edges), **options)
            assert name.startswith(oracle.info()["shape"])
            oracle.save(file)
            labels = oracle.labels(SOME) if oracle.info()["labels"] else []
            file.with_suffix(".answers").write_bytes(msgpack.packb({"answers": answers(oracle), "labels": labels}))
