"""What every suite shares: the graphs, the clock, and one row of results."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

import milepost

DATA = Path(os.environ.get("MILEPOST_BENCH_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
NEW_YORK = DATA / "USA-road-d.NY.gr.gz"
ENRON = DATA / "email-Enron.txt.gz"
FACEBOOK = DATA / "facebook_combined.txt.gz"
SLASHDOT = DATA / "soc-Slashdot0902.txt.gz"
GNUTELLA = DATA / "p2p-Gnutella31.txt.gz"
MILEPOST = str(Path(sys.executable).with_name("milepost"))


@dataclass(frozen=True)
class Row:
    """`figure`, in `unit`, is held to `at_least` or `at_most`. `ours` and `peer` are the measurements behind it."""

    what: str
    ours: str
    peer: str
    figure: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.figure >= self.at_least) and (
            self.at_most is None or self.figure <= self.at_most
        )


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The median time of `work`. The caller warms it up."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_turns(*works: Callable[[], Any], repeats: int = 7) -> Any:
    """A row of times for each work. They take turns, so that a slow spell of the machine falls on all alike."""
    return np.array([[seconds(work, 1) for work in works] for _ in range(repeats)]).T


def on_fresh_pairs(
    find: Callable[[list[Any], list[Any]], Any], sources: Any, targets: Any, size: int
) -> Callable[[], Any]:
    """Work that asks for the next `size` pairs each time, since an oracle keeps parts of its paths."""
    batches = [(sources[i : i + size].tolist(), targets[i : i + size].tolist()) for i in range(0, len(sources), size)]
    waiting = iter(batches)
    return lambda: find(*next(waiting))


def duration(time_taken: float) -> str:
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns")) if time_taken * s >= 1 or u == "ns"
    )
    return f"{time_taken * scale:.3g} {unit}"


def search_seconds(graph: milepost.Graph) -> float:
    """T: the median time of one SciPy Dijkstra from a random source."""
    matrix = graph.to_scipy()
    sources = iter(np.random.default_rng(0).integers(0, graph.vertex_count, 15))
    return seconds(lambda: dijkstra(matrix, indices=next(sources)), 15)


def random_vertices(graph: milepost.Graph, count: int, seed: int) -> Any:
    """An array of names, drawn uniformly."""
    return np.array(graph.names.take(np.random.default_rng(seed).integers(0, graph.vertex_count, count)))


def peak_bytes(program: str) -> int:
    """The peak resident memory of a fresh Python process that runs `program`, as Linux reports it."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.run([sys.executable, "-c", program + report], check=True, capture_output=True, text=True).stdout
    return 1024 * int(output.split()[-1])
