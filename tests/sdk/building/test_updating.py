import gc
import tempfile
import weakref
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

import milepost
from milepost.core.constructions.separators import updating
from tests import separable
from tests.core.schemes.test_guarantees import check_answers
from tests.reference import WEIGHTS, Sample, random_sample
from tests.separable import build_tiered, build_with_separators, graph_of
from tests.stored.record import FOLDER

INF = float("inf")


def sample_from(n, arcs):
    """The reference graph for a map from each arc to its weight."""
    ends, weights = zip(*[item for item in arcs.items() if item[1] < INF] or [((0, 0), 1)], strict=True)
    return Sample(n, *map(list, zip(*ends, strict=True)), list(weights), directed=True)


def arcs_of(oracle):
    arcs, names = oracle.graph.to_scipy().tocoo(), np.array(oracle.vertices, object)
    return dict(zip(zip(names[arcs.row], names[arcs.col], strict=True), arcs.data.tolist(), strict=True))


class Updates(RuleBasedStateMachine):
    @initialize(
        seed=st.integers(0, 999),
        density=st.sampled_from([None, None, 1.2]),
        weights=st.sampled_from(list(WEIGHTS)),
        directed=st.booleans(),
        share=st.sampled_from([None, 0.1, 0.6]),
    )
    def build(self, seed, density, weights, directed, share):
        sample, self.n = random_sample(seed, 81, density, weights, directed), 81
        graph, self.rng = milepost.Graph.from_edges(*sample.edges), np.random.default_rng(seed)
        self.oracle = build_with_separators(graph) if share is None else build_tiered(graph, share, priority=[5, 40])
        self.arcs = {arc: weight for arc, weight in sample.lightest.items() if arc[0] != arc[1]}

    def apply(self, edges, weights, **options):
        before, ends = self.oracle, list(zip(*edges, strict=True))
        answers, both = before.matrix(range(81), range(81)), not (before.graph.directed or options.get("directed"))
        try:
            self.oracle = before.updated(*ends, weights, **options)
        except milepost.TooLargeError as refusal:
            self.oracle = before.updated(*ends, weights, max_size=refusal.needed + 3000, **options)
        for (u, v), weight in zip(edges, weights, strict=True):
            self.arcs |= dict.fromkeys([(u, v), (v, u)][: 1 + both], weight)
        assert self.oracle.info()["bytes"] <= self.oracle.info()["max_size"]
        assert np.array_equal(before.matrix(range(81), range(81)), answers)
        check_answers(
            self.oracle, sample_from(self.n, self.arcs), "exact" if self.oracle.info()["searches"] else "best"
        )

    @rule(
        count=st.sampled_from([1, 1, 2, 4, 200]),
        kind=st.sampled_from(["closed", "same", "same", *WEIGHTS]),
        one_way=st.integers(0, 9),
    )
    def change(self, count, kind, one_way):
        known = list(self.arcs)
        edges = [known[i] for i in self.rng.integers(0, len(known), count)]
        if kind == "same":
            weights = [min(self.arcs[edge], 9) * self.rng.integers(0, 4) for edge in edges]
        else:
            drawn = [INF] * count if kind == "closed" else WEIGHTS[kind](self.rng, count)
            weights = [1] * count if drawn is None else list(drawn)
        self.apply(edges, weights, directed=True if one_way == 9 else None)

    @rule(fresh=st.booleans())
    def add(self, fresh):
        u, v = self.rng.choice(self.n, 2, replace=False).tolist()
        u, self.n = self.n if fresh else u, self.n + fresh
        self.apply([(u, v)], [3], add=True)

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.oracle.save(Path(folder, "o"))
            self.oracle = milepost.load(Path(folder, "o"))


Updates.TestCase.settings = settings(max_examples=25, stateful_step_count=8, phases=[Phase.generate])
TestEveryPairPathAndLabelFollowsAnyChanges = Updates.TestCase


def town(directed=False):
    edges = separable.grid(100, 100)
    edges = np.concatenate([edges, edges[:, ::-1]]) if directed else edges
    return edges, np.random.default_rng(0).integers(0, 900, len(edges)).astype(float)


@pytest.mark.parametrize(("max_size", "directed", "unit"), [("2GB", False, 1), ("2MB", False, 1), ("6MB", True, 0.1)])
def test_repairs_give_the_very_file_that_a_fresh_build_would(max_size, directed, unit):
    (edges, weights), rng, repairs = town(directed), np.random.default_rng(1), []
    oracle = milepost.build(graph_of(edges, weights := weights * unit, directed), [17, 4000], max_size=max_size)
    repair = updating.repaired
    with patch.object(updating, "repaired", lambda *given: (repairs.append(found := repair(*given)), found)[1]):
        for step in range(12):
            rows = rng.choice(len(edges), 3, replace=False)
            weights[rows] = rng.integers(0, 2000, 3) * unit
            oracle = oracle.updated(*edges[rows].T, [INF] * 3) if step % 4 == 0 else oracle
            oracle = oracle.updated(*edges[rows].T, weights[rows], threads=1 + step % 3)
    assert sum(found is not None for found in repairs) >= 12
    fresh = milepost.build(graph_of(edges, weights, directed), [17, 4000], max_size=max_size)
    assert (oracle.fingerprint, oracle.changes.rebuilt) == (fresh.fingerprint, False)


def test_a_repair_reaches_the_end_of_labels_of_over_a_thousand_entries():
    edges, rng = separable.clique(1030), np.random.default_rng(0)
    weights = rng.integers(100, 150, len(edges))
    oracle = separable.build_with_separators(graph_of(edges, weights))
    nodes = oracle.graph.names.take(oracle._contents.shape.parts.vertices)
    for one, other in ((1000, 1001), (1020, 1010), (1029, 1020), (1010, 3), (1020, 1010)):
        (row,) = np.flatnonzero((np.sort(edges) == sorted([nodes[one], nodes[other]])).all(axis=1))
        weights[row] //= 50
        oracle = oracle.updated(*edges[[row]].T, weights[[row]])
    assert oracle.fingerprint == separable.build_with_separators(graph_of(edges, weights)).fingerprint


def test_an_updated_oracle_does_not_keep_the_one_before_alive():
    edges, weights = town()
    oracle = milepost.build(graph_of(edges, weights), max_size="2MB")
    old, oracle = weakref.ref(oracle._contents.shape), oracle.updated(*edges[:1].T, [5])
    gc.collect()
    assert old() is None


def test_entries_widen_within_the_budget():
    edges, weights = town()
    size = milepost.build(graph_of(edges, weights)).info()["bytes"]
    oracle = milepost.build(graph_of(edges, weights), max_size=size).updated(*edges.T, weights + 0.5, directed=True)
    assert (oracle.info()["shape"], oracle.changes.rebuilt) == ("tiered", False)
    assert oracle.info()["bytes"] <= size


@pytest.mark.parametrize("file", sorted((FOLDER / "version-1").glob("*.msgpack")), ids=lambda file: file.stem)
def test_any_released_oracle_takes_an_update_and_keeps_its_options(file):
    old = milepost.load(file)
    arcs, facts = arcs_of(old), old.info()
    (u, v), weight = next(iter(arcs)), 7 if old.graph.weighted else INF
    new = old.updated([u], [v], [weight])
    arcs |= dict.fromkeys([(u, v), (v, u)][: 2 - facts["directed"]], weight)
    assert arcs_of(new) == {arc: value for arc, value in arcs.items() if value < INF}
    assert not milepost.verify(new, sources=4).faults
    assert new.changes.rebuilt == (facts["shape"] != "separator") == any("rebuilt" in note for note in new.notes)
    assert (new.ranking(), new.info()["routing"] is None) == (old.ranking(), facts["routing"] is None)
    assert [new.info()[key] for key in ("scheme", "k", "coordinates", "ranking")] == [
        facts[key] for key in ("scheme", "k", "coordinates", "ranking")
    ]


@pytest.fixture(scope="module")
def roads():
    graph = milepost.Graph.from_edges(["a", "b", "c"], ["b", "c", "d"], [1, 2, 3])
    return milepost.build(graph.with_coordinates(list("abcd"), range(4), range(4), kind="plane"))


def test_the_last_row_for_an_edge_counts_in_either_direction(roads):
    assert roads.updated(["a", "b", "a"], ["b", "a", "a"], [INF, 9, 4]).distance("a", "b") == 9
    closed = roads.updated(["a", "b"], ["b", "a"], [9, INF])
    assert (closed.distance("a", "d"), closed.info()["closed_edges"], closed.info()["edges"]) == (INF, 1, 2)
    assert closed.updated(["a"], ["b"], [1]).fingerprint == roads.fingerprint


def test_a_jam_on_one_side_makes_the_oracle_directed(roads):
    jammed = roads.updated(["a"], ["b"], [9], directed=True)
    assert (jammed.distance("a", "b"), jammed.distance("b", "a"), jammed.info()["directed"]) == (9, 1, True)
    assert jammed.updated(["b"], ["c"], [5], directed=False).matrix(["b", "c"], ["b", "c"]).tolist() == [[0, 5], [5, 0]]


def test_a_row_for_both_directions_opens_no_one_way_street():
    oracle = milepost.build(milepost.Graph.from_edges(list("abcc"), list("bcab"), [1, 2, 3, 4], directed=True))
    others = {("b", "c"): 2, ("c", "a"): 3, ("c", "b"): 4}
    for ends in (["a"], ["b"]), (["b"], ["a"]):
        assert arcs_of(oracle.updated(*ends, [9], directed=False)) == others | {("a", "b"): 9}
        closed = oracle.updated(*ends, [INF], directed=False)
        assert (arcs_of(closed), closed.changes.closed) == (others, 1)
        assert closed.updated(*ends, [1], directed=False).fingerprint == oracle.fingerprint
        assert arcs_of(oracle.updated(*ends, [9], directed=False, add=True)) == others | {("a", "b"): 9, ("b", "a"): 9}
    mixed = oracle.updated(list("bxca"), list("cabc"), [7, 1, 8, 6], directed=False, skip_unknown=True)
    assert arcs_of(mixed) == {("a", "b"): 1, ("b", "c"): 8, ("c", "b"): 8, ("c", "a"): 6}
    assert (mixed.changes.changed, mixed.changes.skipped) == (3, 1)


def test_a_vertex_that_only_a_loop_adds_reaches_no_other(roads):
    added = roads.updated(["a"], ["b"], [2]).updated(["e"], ["e"], [1], add=True)
    assert added.matrix(["e"], list("abcde")).tolist() == [[INF, INF, INF, INF, 0]]


def test_a_graph_whose_closures_cut_a_junction_off_is_built_again():
    edges = separable.star(6)
    closed = milepost.build(graph_of(edges)).updated(*edges.T, [INF] * 5)
    for oracle in milepost.build(closed.graph), closed.updated([1], [6], [1], add=True):
        assert oracle.distance(1, 2) == INF
        assert oracle.updated([0, 0], [1, 2], [3, 4]).distance(1, 2) == 7


def test_an_unknown_edge_is_refused_skipped_or_added(roads):
    rows = ["a", "a", "e"], ["b", "d", "d"], [2, 1, 4]
    with pytest.raises(
        milepost.InputError, match=r"Row 2 .*no edge from 'a' to 'd', and 1 more.*--add or --skip-unknown"
    ):
        roads.updated(*rows)
    with pytest.raises(milepost.UnknownVertexError, match="no vertex 'e'"):
        roads.updated(["e"], ["d"], [4])
    skipped, added = roads.updated(*rows, skip_unknown=True), roads.updated(*rows, add=True)
    assert (skipped.distance("a", "d"), skipped.changes.skipped, skipped.changes.changed) == (7, 2, 1)
    assert (added.distance("a", "e"), added.changes.added, added.snap(3, 3.1)[0]) == (5, 2, "d")


@pytest.mark.parametrize("weights", [[-1], [float("nan")], [-INF], ["x"], [1, 2], None, 5, [None], [[1, INF], 2]])
def test_a_weight_that_is_none_is_refused(roads, weights):
    with pytest.raises(milepost.InputError):
        roads.updated(["a"], ["b"], weights)


def test_a_masked_weight_is_refused_beside_a_closure(roads):
    with pytest.raises(milepost.InputError, match=r"Edge 2: .* missing"):
        roads.updated(["a", "b"], ["b", "c"], np.ma.array([INF, 2], mask=[False, True]))


def test_a_scheme_that_cannot_take_the_new_graph_gives_way_unless_it_routes():
    graph = milepost.Graph.from_edges(*random_sample(0, 60, None, "hundreds").edges)
    u, v = next(iter(arcs_of(oracle := milepost.build(graph, k=3))))
    assert oracle.updated([u], [v], [0], directed=True).info()["exact"]
    with pytest.raises(milepost.InputError, match="--routing"):
        milepost.build(graph, routing="prioritized").updated([u], [v], [0], directed=True)


def test_a_ranking_outlives_full_labels():
    edges, weights = town()
    full = milepost.build(graph_of(edges, weights), [17, 4000], scheme="exact", exact_top=2)
    tiered = full.updated(*edges[:1].T, weights[:1], max_size="2MB")
    assert (full.rank(4000), tiered.ranking(2), tiered.info()["options"]["exact_top"]) == (2, [17, 4000], 2)
