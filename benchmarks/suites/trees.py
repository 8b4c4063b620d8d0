"""The schemes `ramsey` and `spanning-trees` with k = 3, against T: one SciPy Dijkstra on the same graph.

With MILEPOST_BENCH_GROW=600 it also builds ever larger grids, to find the largest that takes at most 600 seconds.
"""

import math
import os
import time
from collections.abc import Iterator
from functools import partial

import milepost
from benchmarks.generated import grid
from benchmarks.harness import DATA, Row, duration, random_vertices, search_seconds, seconds
from benchmarks.suites.prioritized import mean_stretch
from milepost.core.constructions.ramsey.metric import MAX_POINTS

PAIRS = 1_000_000
LARGEST_SIDES = {"ramsey": math.isqrt(MAX_POINTS), "spanning-trees": 4000}


def described(oracle: milepost.Oracle) -> str:
    return f"trees {oracle.info()['options']['trees']}, proven stretch {oracle.guarantee[0].stretch:g}"


def real_graph(name: str, graph: milepost.Graph) -> Iterator[Row]:
    all_searches = graph.vertex_count * search_seconds(graph)
    peer, oracles = f"nT = {duration(all_searches)}", {}
    for scheme in LARGEST_SIDES:
        build = partial(milepost.build, graph, scheme=scheme, k=3)
        oracle = oracles[scheme] = build()
        taken = seconds(build, 3)
        yield Row(f"{name}: build `{scheme}`", duration(taken), peer, taken / all_searches, "nT", at_most=1)
        yield Row("its mean stretch", described(oracle), "SciPy", mean_stretch(graph, oracle), "×")

    pairs = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    ours, theirs = (
        seconds(partial(oracle.distances, *pairs, mode, 1), 15) / PAIRS
        for oracle, mode in ((oracles["ramsey"], "best"), (milepost.build(graph, k=3), "quick"))
    )
    peer = f"`prioritized`, `quick`: {duration(theirs)}"
    yield Row(f"{name}: a `ramsey` pair in a batch", duration(ours), peer, theirs / ours, "× as fast", at_least=1)


def growing_grids(scheme: str, allowed: float) -> Iterator[Row]:
    """Double the vertices, and near the end take the step that a quadratic cost would just allow."""
    side, largest, end = 64, 0, "the next would take too long"
    while side * side > 1.05 * largest:
        graph, start = grid(side), time.perf_counter()
        try:
            oracle = milepost.build(graph, scheme=scheme, k=3, max_size="8GB")
        except milepost.InputError as refusal:
            end = str(refusal)
            break
        taken = time.perf_counter() - start
        yield Row(f"`{scheme}`, {side} × {side} grid", described(oracle), "", taken, "s")
        if taken > allowed:
            break
        largest = side * side
        end = "at the size limit" if side == LARGEST_SIDES[scheme] else end
        side = min(int(side * min(2, math.sqrt(allowed / taken)) ** 0.5), LARGEST_SIDES[scheme])
    yield Row(f"`{scheme}`: the largest grid built in {allowed:g} s", end, "", largest, "vertices")


def run() -> Iterator[Row]:
    yield from real_graph("Oldenburg", milepost.read_graph(DATA / "OL.cedge", source=2, target=3, weight=4))
    yield from real_graph("power grid", milepost.read_graph(DATA / "out.opsahl-powergrid"))
    if allowed := float(os.environ.get("MILEPOST_BENCH_GROW", 0)):
        for scheme in LARGEST_SIDES:
            yield from growing_grids(scheme, allowed)
