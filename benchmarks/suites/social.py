"""Pruned hub labels on social graphs, beside NetworKit's `PrunedLandmarkLabeling`. Its Slashdot build takes minutes."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkit
import numpy as np
from scipy.sparse import triu

import milepost
from benchmarks.harness import ENRON, FACEBOOK, SLASHDOT, Row, duration, in_turns, seconds

PAIRS = 200_000


def run() -> Iterator[Row]:
    yield from _compare("Facebook", FACEBOOK, build_target=None, call_target=None)
    yield from _compare("email-Enron", ENRON, build_target=10, call_target=2)
    yield from _compare("soc-Slashdot0902", SLASHDOT, build_target=20, call_target=None)


def _compare(title: str, file: Path, build_target: float | None, call_target: float | None) -> Iterator[Row]:
    graph = milepost.read_graph(file, directed=False)
    oracle = milepost.build(graph)
    oracle.warm()
    ours = seconds(lambda: milepost.build(graph))
    peer, theirs = _peer_labels(graph)
    what = f"{title}: build ({milepost.format_size(oracle.info()['bytes'])})"
    yield Row(what, duration(ours), duration(theirs), theirs / ours, "× as fast", at_least=build_target)
    if file == SLASHDOT:
        size = oracle.info()["bytes"]
        yield Row(f"{title}: the file", milepost.format_size(size), "", size / 1e6, "MB", at_most=55)

    indices = np.random.default_rng(0).integers(0, graph.vertex_count, (2, PAIRS))
    names = np.array([graph.names.take(ends) for ends in indices])
    expected = np.array(list(map(peer.query, *indices.tolist())), np.float64)
    if not np.array_equal(oracle.distances(*names), np.where(expected < graph.vertex_count, expected, np.inf)):
        raise AssertionError(f"Milepost and NetworKit disagree on {title}")
    works = partial(oracle.distances, *names, threads=1), _calls(oracle.distance, names), _calls(peer.query, indices)
    ours, call, theirs = np.median(in_turns(*works), axis=1) / PAIRS
    yield Row(f"{title}: a pair in a batch", duration(ours), duration(theirs), theirs / ours, "× as fast", at_least=6)
    yield Row(f"{title}: one call", duration(call), duration(theirs), call / theirs, "× the time", at_most=call_target)

    edges, texts = graph.to_scipy().tocoo(), np.char.mod("account-%d", np.arange(graph.vertex_count)).astype(object)
    oracle = milepost.build(milepost.Graph.from_edges(np.r_[texts, texts[edges.row]], np.r_[texts, texts[edges.col]]))
    ours, theirs = np.median(in_turns(_calls(oracle.distance, texts[indices]), works[-1]), axis=1) / PAIRS
    yield Row(f"{title}: the same with text names", duration(ours), duration(theirs), ours / theirs, "× the time")


def _peer_labels(graph: milepost.Graph) -> tuple[Any, float]:
    """NetworKit's labels of the same graph, by vertex index, and the time that it took to build them."""
    edges, copy = triu(graph.to_scipy()), networkit.Graph(graph.vertex_count)
    copy.addEdges((edges.row.astype(np.uint64), edges.col.astype(np.uint64)))
    start = time.perf_counter()
    labels = networkit.distance.PrunedLandmarkLabeling(copy)
    labels.run()
    return labels, time.perf_counter() - start


def _calls(query: Callable[[int, int], float], pairs: Any) -> Callable[[], list[float]]:
    sources, targets = pairs.tolist()
    return lambda: list(map(query, sources, targets))
