"""Tiered labels on one thread, beside RoutingKit's customizable hierarchy and beside our own full labels."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import milepost
from benchmarks.cch import Hierarchy
from benchmarks.harness import DATA, Row, duration, in_turns, on_fresh_pairs, peak_bytes, random_vertices, seconds

PAIRS, PEER_PAIRS, RANKED, SIDE = 300_000, 3_000, 5_000, 1_000


def run() -> Iterator[Row]:
    yield from new_york()
    yield from north_east()


def new_york() -> Iterator[Row]:
    from routingkit_cch import CCHQuery

    peer = Hierarchy()
    graph, query = peer.graph, CCHQuery(peer.metric)
    full, tiered = milepost.build(graph), milepost.build(graph, max_size="40MB")
    pairs = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    names = [ends[:PEER_PAIRS].tolist() for ends in pairs]
    indices = list(zip(*(graph.names.indices(ends).tolist() for ends in names), strict=True))
    if tiered.distances(*names).tolist() != [query.run(*pair).distance for pair in indices]:
        sys.exit("Milepost and RoutingKit disagree on a distance.")
    cch = seconds(lambda: [query.run(*pair).distance for pair in indices], 3) / PEER_PAIRS
    yield _beside_peer("New York in 40MB: a pair", pair_seconds(tiered, *pairs), cch, 15)
    tiered.warm()
    some = [ends[: 3 * PEER_PAIRS] for ends in pairs]

    def their_paths(*ends: list[int]) -> list[Any]:
        return [query.run(*pair).node_path for pair in zip(*ends, strict=True)]

    ours = on_fresh_pairs(lambda *ends: list(map(tiered.path, *ends)), *some, PEER_PAIRS)
    theirs = on_fresh_pairs(their_paths, *map(graph.names.indices, some), PEER_PAIRS)
    yield _beside_peer("a path", *np.median(in_turns(ours, theirs, repeats=3), axis=1) / PEER_PAIRS, 1)
    listed = np.random.default_rng(3).permutation(graph.vertices)[:RANKED]
    ranked, among = milepost.build(graph, listed, max_size="40MB"), np.random.default_rng(4).choice(listed, (2, PAIRS))
    yield _beside_full(
        f"a pair among {RANKED:,} ranked vertices", lambda one: pair_seconds(one, *among), ranked, full, 2
    )
    square = [ends[:SIDE] for ends in pairs]
    yield _beside_full(
        f"a {SIDE:,} × {SIDE:,} matrix",
        lambda one: seconds(partial(one.matrix, *square, threads=1), 9),
        tiered,
        full,
        2,
    )
    yield _beside_full(
        "the build", lambda size: seconds(lambda: milepost.build(graph, max_size=size, threads=1), 3), "40MB", None, 1.2
    )
    yield _beside_peer("New York in 25MB: a pair", pair_seconds(milepost.build(graph, max_size="25MB"), *pairs), cch, 5)


def north_east() -> Iterator[Row]:
    title, graph = "The north-east, directed, with floats, in 500MB", north_east_graph()
    pairs = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    tiered, full = (milepost.build(graph, max_size=size) for size in ("500MB", "100GB"))
    if not np.allclose(tiered.distances(*pairs), full.distances(*pairs), rtol=1e-12, atol=0):
        sys.exit("Tiered and full labels disagree on a distance.")
    yield _beside_full(f"{title}: a pair", lambda one: pair_seconds(one, *pairs), tiered, full, 25)
    del tiered, full
    build = "milepost.build(north_east_graph(), max_size='500MB').warm()"
    peak = peak_bytes(f"import milepost; from {__name__} import north_east_graph; {build}")
    yield Row("peak memory to read, build and query", "", "", peak / 1e9, "GB", at_most=2.5)


def north_east_graph() -> milepost.Graph:
    """Each direction of a road has its own random weight."""
    arcs = milepost.read_graph(DATA / "NE.gr.xz").to_scipy()
    arcs.data = np.random.default_rng(0).uniform(1, 100, arcs.nnz)
    return milepost.Graph.from_scipy(arcs)


def pair_seconds(oracle: milepost.Oracle, sources: Any, targets: Any) -> float:
    oracle.distances(sources, targets)
    return seconds(lambda: oracle.distances(sources, targets, threads=1)) / len(sources)


def _beside_peer(what: str, ours: float, theirs: float, target: float) -> Row:
    return Row(what, duration(ours), f"RoutingKit: {duration(theirs)}", theirs / ours, "× as fast", target)


def _beside_full(what: str, measure: Callable[[Any], float], tiered: Any, full: Any, target: float) -> Row:
    ours, theirs = measure(tiered), measure(full)
    return Row(what, duration(ours), f"full labels: {duration(theirs)}", ours / theirs, "× the time", at_most=target)
