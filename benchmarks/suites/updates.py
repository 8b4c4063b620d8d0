"""New weights for New York on two threads, beside RoutingKit's customization."""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import milepost
from benchmarks.cch import Hierarchy
from benchmarks.harness import Row, duration, in_turns, random_vertices, seconds
from benchmarks.suites.tiers import PAIRS, pair_seconds

THREADS, FEW, ROUNDS = 2, 100, 9


def run() -> Iterator[Row]:
    from routingkit_cch import CCHMetricPartialUpdater, CCHQuery

    peer, rng = Hierarchy(), np.random.default_rng(0)
    graph, names = peer.graph, np.array(peer.graph.vertices)
    arcs = np.flatnonzero(peer.tails < graph.forward.targets)
    ends, weights = (names[peer.tails[arcs]], names[graph.forward.targets[arcs]]), graph.forward.weights[arcs]
    jammed = np.ceil(weights * rng.uniform(1, 1.5, len(arcs)))
    full, tiered = milepost.build(graph), milepost.build(graph, max_size="40MB")
    by_arc = milepost.Graph.from_edges(*ends, jammed).forward.weights.astype(int).tolist()
    peer.metric.reset(by_arc)
    for title, oracle, target in (("all weights, full labels", full, 4), ("all weights, in 40MB", tiered, 2)):
        update = partial(oracle.updated, *ends, jammed, threads=THREADS)
        found, query = update().distances(names[:99], names[-99:]).tolist(), CCHQuery(peer.metric)
        if found != [query.run(i, len(names) - 99 + i).distance for i in range(99)]:
            sys.exit("Milepost and RoutingKit disagree on a distance.")
        del query  # the peer takes no weights while it has one
        whole, theirs = np.median(in_turns(update, partial(peer.metric.reset, by_arc), repeats=ROUNDS), axis=1)
        yield Row(
            title, duration(whole), f"RoutingKit: {duration(theirs)}", whole / theirs, "× the time", at_most=target
        )
    some, latest = [rng.choice(len(arcs), FEW, replace=False) for _ in range(ROUNDS + 1)], [tiered]

    def double(rows: np.ndarray) -> None:
        latest[0] = latest[0].updated(ends[0][rows], ends[1][rows], 2 * weights[rows], threads=THREADS)

    double(some.pop())
    waiting = iter(some)
    few, whole = np.median(in_turns(lambda: double(next(waiting)), update, repeats=ROUNDS), axis=1)
    what = f"{FEW} random edges doubled, in 40MB"
    yield Row(what, duration(few), f"all weights: {duration(whole)}", few / whole, "× the time", at_most=0.5)
    updater, doubled = (
        CCHMetricPartialUpdater(peer.cch),
        [{a: 2 * by_arc[a] for a in arcs[rows].tolist()} for rows in some],
    )
    in_place = float(np.median([seconds(partial(updater.apply, peer.metric, each), 1) for each in doubled]))
    yield Row("the same", duration(few), f"RoutingKit, in place: {duration(in_place)}", few / in_place, "× the time")
    pairs = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    before, after = np.median([[pair_seconds(one, *pairs) for one in (tiered, latest[0])] for _ in range(3)], axis=0)
    yield Row(
        "a pair afterwards", duration(after), f"before: {duration(before)}", after / before, "× the time", at_most=1.1
    )
