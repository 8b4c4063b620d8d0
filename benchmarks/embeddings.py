"""Embeddings of New York, against T: one SciPy Dijkstra on the same graph."""

from collections.abc import Iterator
from functools import partial

import milepost
from benchmarks.harness import NEW_YORK, Row, duration, search_seconds, seconds


def _tree(graph: milepost.Graph, **options: str) -> milepost.Embedding:
    """The time includes the first query, which indexes the tree."""
    embedding = milepost.embed(graph, "frt", threads=1, **options)
    embedding.distances(graph.names.take([0]), graph.names.take([1]))
    return embedding


def run() -> Iterator[Row]:
    graph = milepost.read_graph(NEW_YORK)
    search = search_seconds(graph)
    peer = f"T = {duration(search)}"

    for what, options, target in (
        ("one `frt` tree, exact searches (the default)", {}, 25),
        ("the same on the bucket tree", {"search": "buckets"}, None),
    ):
        [band] = _tree(graph, **options).distortion(10)
        taken = seconds(partial(_tree, graph, **options))
        ours = f"{duration(taken)}, mean distortion {band.mean:.2f}"
        yield Row(f"New York: {what}", ours, peer, taken / search, "T", at_most=target)

    bourgain = partial(milepost.embed, graph, "bourgain", threads=2)
    vectors = bourgain().vectors
    assert vectors is not None
    dimensions = vectors.shape[1]
    del vectors
    taken = seconds(bourgain, 3)
    ours = f"{duration(taken)} for {dimensions} coordinates"
    yield Row("New York: `bourgain`, 2 threads", ours, peer, taken / dimensions / search, "T a coordinate", at_most=0.5)
