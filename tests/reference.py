"""Random small graphs and their true distances. Nothing here uses the product's code."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

WEIGHTS = {
    "unweighted": lambda rng, m: None,
    "ties and zeros": lambda rng, m: rng.integers(0, 3, m).astype(float),
    "hundreds": lambda rng, m: rng.integers(1, 300, m).astype(float),
    "millions": lambda rng, m: rng.integers(0, 10**6, m).astype(float),
    "past 2^32": lambda rng, m: rng.integers(2**31, 2**34, m).astype(float),
    "tenths": lambda rng, m: rng.integers(0, 8, m) / 10,
    "wide floats": lambda rng, m: 10.0 ** rng.uniform(-9, 9, m),
}


@dataclass
class Sample:
    """A graph on the names 0 .. n - 1. Each vertex has a self-loop, so that it exists even with no edge."""

    n: int
    sources: list
    targets: list
    weights: list | None
    directed: bool = False

    @property
    def edges(self):
        """The arguments of `Graph.from_edges`."""
        loops = list(range(self.n))
        weights = None if self.weights is None else self.weights + [1] * self.n
        return self.sources + loops, self.targets + loops, weights, self.directed

    @cached_property
    def lightest(self):
        arcs = {}
        for u, v, w in zip(self.sources, self.targets, self.weights or [1] * len(self.sources), strict=True):
            for arc in [(u, v)] if self.directed else [(u, v), (v, u)]:
                arcs[arc] = min(w, arcs.get(arc, np.inf))
        return arcs

    @cached_property
    def truth(self):
        ends = np.array(list(self.lightest), np.int32).reshape(-1, 2).T
        return dijkstra(csr_array((np.array(list(self.lightest.values()), float), tuple(ends)), shape=(self.n, self.n)))

    @property
    def tolerance(self):
        return 0 if all(float(w).is_integer() for w in self.weights or []) else 1e-9

    def length(self, path):
        """The weight of a path, which must follow real edges and repeat no vertex."""
        assert len(set(path)) == len(path)
        return sum(self.lightest[arc] for arc in pairwise(path))


def random_sample(seed, n, density, weights, directed=False):
    """`density` edges a vertex between random ends, or a grid with gaps if it is None."""
    rng = np.random.default_rng(seed)
    if density is None:
        side = max(int(n**0.5), 1)
        ends = np.array([(v, u) for v in range(n) for u in (v + 1, v + side) if u < n and (u % side or u > v + 1)], int)
        ends = ends.reshape(-1, 2)
        ends = np.concatenate([ends, ends[:, ::-1]]) if directed else ends
        ends = ends[rng.random(len(ends)) < 0.85]
    else:
        ends = rng.integers(0, n, (int(n * density), 2))
    drawn = WEIGHTS[weights](rng, len(ends))
    return Sample(n, ends[:, 0].tolist(), ends[:, 1].tolist(), None if drawn is None else drawn.tolist(), directed)


def samples(max_vertices=40, directed=False):
    """A strategy for graphs with ties, zero weights, floats, large sums, trees and several components."""
    return st.builds(
        random_sample,
        st.integers(0, 2**32),
        st.integers(1, max_vertices),
        st.sampled_from([None, 0.5, 1, 1.5, 3]),
        st.sampled_from(list(WEIGHTS)),
        st.just(directed),
    )
