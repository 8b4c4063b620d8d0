import re

import numpy as np
import pytest

import milepost
from tests.reference import random_sample
from tests.separable import graph_of, random_tree


@pytest.fixture(scope="module")
def graph():
    return milepost.Graph.from_edges(*random_sample(0, 100, None, "hundreds").edges)


@pytest.mark.parametrize(
    ("options", "scheme", "k"),
    [
        ({}, "exact", None),
        ({"k": 1}, "exact", None),
        ({"stretch": 2.9}, "exact", None),
        ({"stretch": 3}, "prioritized", 2),
        ({"stretch": 6.5}, "prioritized", 3),
        ({"k": 4}, "prioritized", 4),
        ({"exact_top": 5}, "prioritized", 3),
        ({"exact_top": 5, "max_size": "1GB"}, "exact", None),
        ({"priority": [3, 4]}, "exact", None),
        ({"scheme": "thorup-zwick"}, "thorup-zwick", 3),
        ({"scheme": "thorup-zwick", "stretch": 7}, "thorup-zwick", 4),
    ],
)
def test_options_select_the_scheme(graph, options, scheme, k):
    info = milepost.build(graph, **options).info()
    assert (info["scheme"], info["k"]) == (scheme, k)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"k": 0}, "-k 0"),
        ({"k": 10**9}, "-k 1000000000"),
        ({"k": 2.5}, "whole number"),
        ({"k": 2, "stretch": 3}, "-k and --stretch"),
        ({"stretch": 0.5}, "--stretch"),
        ({"stretch": float("nan")}, "--stretch"),
        ({"exact_top": -1}, "--exact-top"),
        ({"threads": 0}, "--threads"),
        ({"seed": -1}, "--seed"),
        ({"max_size": "big"}, "--max-size"),
        ({"scheme": "dijkstra"}, "Unknown scheme.*prioritized"),
        ({"scheme": "thorup-zwick", "priority": [1]}, "cannot use --priority"),
        ({"scheme": "thorup-zwick", "exact_top": 1}, "cannot use --exact-top"),
        ({"k": 3, "epsilon": 0.1}, "cannot use --epsilon"),
        ({"scheme": "exact", "k": 3}, "cannot use -k"),
        ({"k": 3, "priority": [1, 500, 501]}, "Rank 2.*'500'.*unknown"),
        ({"k": 3, "priority": [1, 2, "1"]}, "repeated.*rank 1 and rank 3"),
        ({"k": 2, "max_size": "5kB"}, "does not fit in --max-size 5kB"),
    ],
)
def test_impossible_options_get_one_clear_message(graph, options, words):
    with pytest.raises(milepost.InputError, match=words):
        milepost.build(graph, **options)


def test_an_approximate_scheme_refuses_a_directed_graph():
    with pytest.raises(milepost.InputError, match="--undirected"):
        milepost.build(milepost.Graph.from_edges([1], [2], directed=True), k=3)


@pytest.mark.parametrize(("max_size", "words"), [(None, "does not fit"), ("900TB", "memory")])
def test_a_k_that_would_not_fit_is_refused_before_anything_is_allocated(max_size, words):
    path = np.arange(1_000_000)
    with pytest.raises(milepost.InputError, match=words):
        milepost.build(milepost.Graph.from_edges(path, path + 1), scheme="thorup-zwick", k=1, max_size=max_size)


def _grid(side):
    cells = np.arange(side * side).reshape(side, side)
    return milepost.Graph.from_edges(
        np.r_[cells[1:].flat, cells[:, 1:].flat], np.r_[cells[:-1].flat, cells[:, :-1].flat]
    )


def _refusal(graph, **options):
    with pytest.raises(milepost.TooLargeError) as refusal:
        milepost.build(graph, **options)
    return refusal.value


@pytest.mark.parametrize(
    "chosen",
    [*({"scheme": name} for name in milepost.SCHEMES), {"routing": "prioritized"}, {"routing": "stateless"}],
    ids=str,
)
def test_the_size_that_a_refusal_names_fits(chosen):
    grid = _grid(14)
    options = chosen | ({"priority": [0, 50]} if chosen.get("scheme") == "source-restricted" else {})
    least = _refusal(grid, max_size=1, **options).needed
    for limit in (1, least // 2, least - 200):
        refusal = _refusal(grid, max_size=limit, **options)
        for named in (refusal.needed, *re.findall(r"needs (\S+B)", str(refusal))):
            assert milepost.build(grid, max_size=named, **options).info()["bytes"] > limit


def test_a_large_graph_is_refused_at_once_and_no_size_is_promised():
    stages = []
    refusal = _refusal(_grid(110), scheme="ramsey", max_size="10kB", progress=lambda stage, *_: stages.append(stage))
    assert "unfinished" in str(refusal)
    assert stages == []


@pytest.mark.parametrize("scheme", ["prioritized", "thorup-zwick", "deterministic", "affine"])
def test_a_large_oracles_size_is_predicted_with_room_to_spare(scheme, monkeypatch):
    monkeypatch.setattr("milepost.building.jobs._MOST_MEASURED", 0)
    grid = _grid(50)
    named = _refusal(grid, scheme=scheme, max_size="50kB").needed
    assert milepost.build(grid, scheme=scheme, max_size=named).info()["bytes"] > 0.75 * named


def test_a_query_log_ranks_vertices_by_how_often_they_appear(graph, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("source,target\n7,9\n9,50\n9,gone\n50,9\n")
    oracle = milepost.build(graph, priority_from=log, k=3)
    assert oracle.ranking(3) == [9, 50, 7]
    assert "Skipped 1 " in oracle.notes[0]


def test_listed_vertices_keep_their_ranks_ahead_of_a_query_log(graph):
    oracle = milepost.build(graph, [3, 7], priority_from=([7, 9, 50, 9], [9, 50, 9, 7]), k=3)
    assert oracle.ranking(4) == [3, 7, 9, 50]


def test_a_ranking_may_be_a_file(graph, tmp_path):
    (tmp_path / "ranks.csv").write_text("name,score\n4,0.5\n8,12\n")
    assert milepost.build(graph, tmp_path / "ranks.csv", k=3).ranking(2) == [8, 4]


def test_every_stage_of_the_progress_ends_complete(graph):
    stages = {}
    milepost.build(graph, k=3, progress=lambda stage, done, total: stages.update({stage: (done, total)}))
    assert stages
    assert all(done == total for done, total in stages.values())


@pytest.mark.parametrize("max_size", [None, "172kB"])
def test_tree_routing_stores_the_ranking_that_its_tables_were_made_for(max_size):
    graph = graph_of(edges := random_tree(3000), np.full(len(edges), 1000))
    oracle = milepost.build(graph, [5, 9], routing="tree", max_size=max_size)
    assert oracle.info()["shape"] == ("tiered" if max_size else "separator")
    assert oracle.ranking() == milepost.build(graph, [5, 9], k=2).ranking()
