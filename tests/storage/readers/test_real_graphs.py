import csv
import json

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import milepost


def keywords(flags):
    values = [*(value if not value.startswith("--") else True for value in flags[1:]), True]
    return {flag[2:]: value for flag, value in zip(flags, values, strict=False) if flag.startswith("--")}


def test_every_real_graph_has_its_counts_and_distances(shared):
    folder = shared / "data"
    for entry in json.loads((folder / "answers" / "files.json").read_text()):
        if "refused" in entry:
            with pytest.raises(milepost.InputError) as caught:
                milepost.read_graph(folder / entry["file"], **keywords(entry["flags"]))
            assert all(word in str(caught.value) for word in entry["refused"])
            continue
        graph = milepost.read_graph(folder / entry["file"], **keywords(entry["flags"]))
        facts = {"directed": graph.directed, "vertices": graph.vertex_count, "edges": graph.edge_count}
        assert entry == entry | facts
        with (folder / "answers" / entry["answers"]).open(encoding="utf-8") as file:
            sources, targets, expected = zip(*list(csv.reader(file))[1:], strict=True)
        starts, rows = np.unique(graph.names.indices(sources), return_inverse=True)
        found = dijkstra(graph.to_scipy(), indices=starts)[rows, graph.names.indices(targets)]
        assert found == pytest.approx(list(map(float, expected)), rel=1e-9), entry["file"]
