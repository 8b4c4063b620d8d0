"""A kind of routing selects its scheme, and what does not go with it is refused."""

import pickle

import pytest

import milepost
from tests.reference import Sample, random_sample
from tests.routed import build

PAIRS = {"prioritized": "prioritized", "tree": "exact", "affine": "affine", "stateless": "spanning-trees"}
PATH = Sample(30, list(range(29)), list(range(1, 30)), None)


@pytest.mark.parametrize(("kind", "scheme"), PAIRS.items())
def test_a_kind_goes_with_one_scheme_and_selects_it(kind, scheme):
    assert build(PATH, kind).scheme == scheme
    assert build(PATH, kind).fingerprint == build(PATH, kind, scheme=scheme).fingerprint
    for other in milepost.SCHEMES.keys() - {scheme}:
        with pytest.raises(milepost.InputError, match=f"--routing {kind} goes with scheme {scheme}"):
            build(PATH, kind, scheme=other)


@pytest.mark.parametrize("kind", PAIRS)
def test_a_directed_graph_is_refused(kind):
    with pytest.raises(milepost.InputError, match="--undirected"):
        build(Sample(3, [0, 1], [1, 2], None, directed=True), kind)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("fast", {}, "prioritized, tree, affine, stateless"),
        (["tree"], {}, "Unknown kind"),
        (None, {"branching": 3}, "--routing stateless"),
        ("prioritized", {"branching": 2}, "--routing stateless"),
        ("stateless", {"branching": 1}, "--branching 1"),
        ("stateless", {"branching": 2.5}, "--branching 2.5"),
        ("stateless", {"priority": [1]}, "--priority"),
        ("affine", {"k": 1}, "-k 2"),
        ("tree", {"k": 2}, "-k 2"),
    ],
)
def test_a_wrong_option_is_refused(kind, options, message):
    with pytest.raises(milepost.InputError, match=message):
        build(PATH, kind, **options)


def test_a_graph_that_the_kind_does_not_cover_is_refused():
    with pytest.raises(milepost.InputError, match=r"forest.* 1 edge that closes a cycle.*--routing prioritized"):
        build(Sample(5, [0, 1, 2], [1, 2, 0], None), "tree")
    with pytest.raises(milepost.InputError, match="--unweighted"):
        build(Sample(3, [0, 1], [1, 2], [2, 3]), "affine")


def test_an_exact_oracle_leaves_room_for_tree_routing_at_any_size():
    sample = Sample(600, list(range(599)), list(range(1, 600)), [0.5] * 599)
    with pytest.raises(milepost.TooLargeError, match="Raise --max-size") as refusal:
        build(sample, "tree", max_size=1)
    least, full, shapes = refusal.value.needed, build(sample, "tree").info()["bytes"], set()
    for limit in (*range(least, full, (full - least) // 8), full):
        oracle = build(sample, "tree", max_size=limit)
        assert oracle.info()["bytes"] <= limit
        assert (oracle.route(3, 590), oracle.distance(3, 590)) == (list(range(3, 591)), 293.5)
        assert pickle.loads(pickle.dumps(oracle)).updated([3], [4], [1]).route(5, 2) == [5, 4, 3, 2]
        shapes.add(oracle.info()["shape"])
    assert shapes == {"columns", "tiered", "separator"}


@pytest.mark.parametrize("kind", sorted(PAIRS.keys() - {"tree"}))
def test_max_size_counts_the_routing_to_the_byte(kind, tmp_path):
    sample = random_sample(0, 300, None, "unweighted")
    build(sample, kind).save(tmp_path / "routed")
    size = (tmp_path / "routed").stat().st_size
    assert build(sample, kind, max_size=size).info()["bytes"] == size
    for limit in (size - 1, build(sample, None, scheme=PAIRS[kind]).info()["bytes"]):
        with pytest.raises(milepost.TooLargeError, match="Raise --max-size") as refusal:
            build(sample, kind, max_size=limit)
        assert size <= refusal.value.needed <= size + 64


def test_an_oracle_without_routing_says_how_to_get_it():
    oracle = build(PATH, None, k=2)
    assert oracle.info()["routing"] is None
    for ask in (lambda v: oracle.route(v, v), lambda v: oracle.trace_route(v, 2), oracle.routing_table, oracle.address):
        with pytest.raises(milepost.UnsupportedError, match="--routing prioritized"):
            ask(1)
