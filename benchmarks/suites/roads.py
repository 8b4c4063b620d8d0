"""Exact separator labels of New York beside pandana's contraction hierarchies, and how their cost grows on grids."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import milepost
from benchmarks.generated import grid
from benchmarks.harness import NEW_YORK, Row, duration, in_turns, on_fresh_pairs, peak_bytes, random_vertices, seconds
from benchmarks.pandana_network import pandana_network

PAIRS, PEER_PAIRS, PATHS, BATCHES, SIDE = 1_000_000, 20_000, 2_000, 9, 1_000
GRID_SIDES = (100, 316)


def run() -> Iterator[Row]:
    graph = milepost.read_graph(NEW_YORK)
    oracle = milepost.build(graph)
    oracle.warm()
    built: list[Any] = []
    theirs = seconds(lambda: built.append(pandana_network(graph)), 1)
    yield _beside("build", seconds(lambda: milepost.build(graph), 3), theirs, 20)
    yield from _queries(graph, oracle, built[0])
    size = oracle.info()["bytes"] / 1e6
    yield Row(
        "New York: file",
        f"{oracle.info()['entries'] / graph.vertex_count:.0f} entries a vertex",
        "",
        size,
        "MB",
        at_most=150,
    )
    peak = peak_bytes(f"import milepost; milepost.build(milepost.read_graph({str(NEW_YORK)!r}))") / 1e6
    yield Row("New York: peak memory of the build", "", "", peak, "MB", at_most=round(2.5 * size + 300))
    yield _grid_growth()


def _queries(graph: milepost.Graph, oracle: milepost.Oracle, network: Any) -> Iterator[Row]:
    """Ours run on one thread. pandana's run on all cores, as they do by default."""
    sources, targets = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    some = sources[:PEER_PAIRS], targets[:PEER_PAIRS]
    if not np.array_equal(oracle.distances(*some), network.shortest_path_lengths(*some)):
        sys.exit("Milepost and pandana disagree on a distance.")
    works = partial(oracle.distances, sources, targets, threads=1), partial(network.shortest_path_lengths, *some)
    pair, theirs = np.median(in_turns(*works), axis=1) / (PAIRS, PEER_PAIRS)
    yield _beside("a pair in a batch", pair, theirs, 300)
    finders = lambda *ends: list(map(oracle.path, *ends)), network.shortest_paths
    some = sources[: BATCHES * PATHS], targets[: BATCHES * PATHS]
    times = in_turns(*(on_fresh_pairs(find, *some, PATHS) for find in finders), repeats=BATCHES) / PATHS
    yield _beside("a path", *np.median(times, axis=1), 3)
    yield _beside(f"one of the first {PATHS:,} paths", *times[:, 0], None)
    cell = seconds(lambda: oracle.matrix(sources[:SIDE], targets[:SIDE], threads=1), 15) / SIDE**2
    yield _beside(f"a cell of a {SIDE:,} × {SIDE:,} matrix", cell, pair, 3, peer="our random pairs")


def _beside(what: str, ours: float, theirs: float, target: float | None, peer: str = "pandana") -> Row:
    return Row(f"New York: {what}", duration(ours), f"{peer}: {duration(theirs)}", theirs / ours, "× as fast", target)


def _grid_growth() -> Row:
    small, large = (seconds(partial(milepost.build, grid(side)), 3) for side in GRID_SIDES)
    what = "Grids: building ten times the vertices"
    return Row(what, duration(large), f"the smaller: {duration(small)}", large / small, "× the time", at_most=31.6)
