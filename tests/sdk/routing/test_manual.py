"""What docs/routing.md says is enough to use the feature, and to forward with no Milepost code."""

import re
from itertools import pairwise
from pathlib import Path

import msgpack
import numpy as np
import pytest

from tests.reference import random_sample
from tests.routed import build


def test_the_example_runs():
    manual, names = (Path(__file__).parents[3] / "docs" / "routing.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["path"][-1] == "airport"


def hop(table, address, label):
    """The manual's steps 2 and 3."""
    rows, trees, heavy = (np.frombuffer(table[name], table["type"]) for name in ("rows", "trees", "heavy"))
    rows, heavy = rows.reshape(-1, 5), heavy.reshape(-1, 3)
    trees = [*range(len(rows) - len(trees)), *trees]
    tree, wanted, lights = label = label or next(label for label in address["labels"] if label[0] in trees)
    row = trees.index(tree)
    number, last, depth, parent, end = rows[row]
    if not number <= wanted <= last:
        return table["neighbours"][parent], label
    for low, high, child in heavy[rows[row - 1, 4] if row else 0 : end]:
        if low <= wanted <= high:
            return table["neighbours"][child], label
    return lights[depth], label


@pytest.mark.parametrize(("kind", "options"), [("prioritized", {}), ("stateless", {"branching": 4})])
def test_a_router_written_from_the_manual_takes_the_same_routes(kind, options):
    oracle = build(random_sample(1, 100, 3, "hundreds"), kind, **options)
    tables = [msgpack.unpackb(oracle.routing_table(v)) for v in range(100)]
    for target in range(0, 100, 3):
        address, route, label = msgpack.unpackb(oracle.address(target)), oracle.route(7, target), None
        for vertex, expected in pairwise(route):
            following, label = hop(tables[vertex], address, label)
            assert following == expected
