"""What following the papers to the letter costs or gains, where Milepost has a choice."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import milepost
from benchmarks.generated import grid_edges
from benchmarks.harness import DATA, NEW_YORK, Row, duration, search_seconds, seconds
from milepost.core.constructions.frt.buckets import in_units
from milepost.core.constructions.frt.dominance import dominance
from milepost.core.graph.adjacency import from_arcs
from milepost.core.kernels.arrays import Array, Floats, distinct

SIDE = 300  # a subproblem's distances reach n³, which must stay within 2^53


def hill(side: int) -> Row:
    """A grid whose edges weigh (1 + distance from the rim)³, so that shortest paths run round the rim."""
    sources, targets = grid_edges(side)
    places = np.array(np.divmod(sources, side))
    weights = (1 + np.minimum(places, side - 1 - places).min(axis=0)) ** 3
    ours, flat = (
        milepost.build(milepost.Graph.from_edges(sources, targets, each), scheme="near-exact", epsilon=1).info()[
            "entries"
        ]
        / side**2
        for each in (weights, None)
    )
    what = f"`near-exact`, ε = 1: mean label on a {side} × {side} hill"
    return Row(what, f"{ours:.1f} entries", f"unit weights: {flat:.1f}", ours / flat, "×", at_most=1.5)


def by_ranges(sources: Array, targets: Array, weights: Floats, centres: Array) -> None:
    """The searches of section 4.4 alone, without joining their sequences. The lightest weight is at least 1.

    Range i has the edges from n^(i-1) to n^(i+1), with the lighter ones contracted.
    """
    count = len(centres)
    for i in range(int(math.log(weights.max(), count)) + 2):
        light, own = weights < count ** (i - 1.0), (count ** (i - 1.0) <= weights) & (weights < count ** (i + 1.0))
        if own.any():
            joined = coo_array((np.ones(light.sum()), (sources[light], targets[light])), shape=(count, count))
            size, parts = connected_components(joined, directed=False)
            part = from_arcs(size, parts[sources[own]], parts[targets[own]], weights[own], both_ways=True)
            units = in_units(part)
            assert units
            dominance(part, distinct(parts[centres]), units)


def wide_weights() -> Iterator[Row]:
    (sources, targets), rng = grid_edges(SIDE), np.random.default_rng(0)
    centres, ordinary = rng.permutation(SIDE**2).astype(np.int32), rng.uniform(1, 100, len(sources))
    for what, weights in (
        ("1 to 100, and a hundredth of them 10¹⁸", np.where(rng.random(len(sources)) < 0.01, 1e18, ordinary)),
        ("spread evenly over 18 orders of magnitude", 10 ** rng.uniform(0, 18, len(sources))),
    ):
        exact = partial(dominance, from_arcs(SIDE**2, sources, targets, weights, both_ways=True), centres)
        ranges = partial(by_ranges, sources, targets, weights, centres)
        exact(), ranges()
        ours, theirs = seconds(exact), seconds(ranges)
        name = f"exact searches of one `frt` tree, weights {what}"
        yield Row(name, duration(ours), f"bucket trees by range: {duration(theirs)}", ours / theirs, "× the time")


def certified() -> Iterator[Row]:
    graph = milepost.read_graph(DATA / "OL.cedge", source=2, target=3, weight=4)
    peer = graph.vertex_count * search_seconds(graph)
    milepost.embed(milepost.demo_city(side=16)[0])
    for method in ("bourgain", "prioritized", "prioritized-dimension"):
        made: list[milepost.Embedding] = []
        taken = seconds(lambda: made.append(milepost.embed(graph, method)), 1)  # noqa: B023
        ends = (f"{bound:.3g}" for bound in sorted({made[0].bounds.min(), made[0].bounds.max()}))
        ours = f"{duration(taken)}, distortion {' to '.join(ends)}"
        yield Row(f"Oldenburg: `{method}`, every pair checked", ours, f"nT = {duration(peer)}", taken / peer, "nT")


def run() -> Iterator[Row]:
    yield from map(hill, (64, 256))
    yield from certified()
    yield from wide_weights()
    graph = milepost.read_graph(NEW_YORK)
    search = partial(milepost.approximate, graph, graph.names.name(0))
    search()
    taken, peer = seconds(search, 3), search_seconds(graph)
    yield Row("New York: `approximate`, ε = 0.1", duration(taken), f"T = {duration(peer)}", taken / peer, "T")
