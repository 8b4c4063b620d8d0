"""`python -m benchmarks.continent [VERTICES]`: an exact oracle in 8GB for roads of the size of the USA's.

It takes several minutes and 12 GB of memory, so `make bench` leaves it out.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra

import milepost
from benchmarks.generated import roads
from benchmarks.harness import duration, random_vertices
from benchmarks.suites.tiers import PAIRS, pair_seconds

VERTICES, BUDGET = 24_000_000, "8GB"


def main(count: int) -> None:
    milepost.build(roads(50_000, np.random.default_rng(0)), max_size="3MB").warm()  # loads the kernels
    graph, started = roads(count, np.random.default_rng(0)), time.perf_counter()
    oracle = milepost.build(graph, max_size=BUDGET)
    built, facts = time.perf_counter() - started, oracle.info()
    sources, targets = random_vertices(graph, PAIRS, 1), random_vertices(graph, PAIRS, 2)
    pair, joined = pair_seconds(oracle, sources, targets), oracle.distances(sources, targets) < np.inf
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    source = sources[joined][:1]
    truth = dijkstra(graph.to_scipy(), indices=graph.names.indices(source))[0, graph.names.indices(targets)]
    if not np.array_equal(oracle.matrix(source, targets)[0], truth):
        sys.exit("Milepost and SciPy disagree on a distance.")
    print(f"{facts['vertices']:,} vertices and {facts['edges']:,} edges; {joined.mean():.0%} of pairs have a path")
    print(f"{facts['shape']} labels in {milepost.format_size(facts['bytes'])}; full ones: {facts['full_size']} bytes")
    print(f"build {built:.0f} s; peak memory {milepost.format_size(peak)}; a pair {duration(pair)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else VERTICES)
