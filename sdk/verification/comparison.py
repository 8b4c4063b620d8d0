"""Every scheme that suits a graph, built and measured on the same pairs."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from milepost.building import build_checked, require_graph
from milepost.building.priority import File, listed_vertices
from milepost.core.building.job import Progress
from milepost.core.building.ranking import Ranking
from milepost.core.constructions.hierarchies.levels import last_rank
from milepost.core.errors import InputError, TooLargeError
from milepost.core.graph import Graph
from milepost.core.graph.locality import localized
from milepost.core.guarantee import Guarantee
from milepost.core.inputs.arguments import DEFAULT_K, thread_count
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.kernels.tiers import in_mode
from milepost.core.schemes import SCHEMES, Scheme
from milepost.core.schemes.options import Options, check_options, scheme_named
from milepost.oracle import Oracle

_SOURCES, _TARGETS, _TIMED_PAIRS = 32, 2000, 100_000
_TIMING_NOISE = 1.1  # a scheme must be this much faster to count as faster


@dataclass(frozen=True)
class Stretch:
    """The proven bound for some ranks (None if there is none), and the stretch measured from a sample of them."""

    proven: float | None
    mean: float
    worst: float


@dataclass(frozen=True)
class Trial:
    """One scheme's results. `beaten_by` names a scheme that is no worse on any count and better on one."""

    scheme: str
    build_seconds: float
    bytes: int
    query_seconds: float
    top: Stretch
    all: Stretch
    paths: bool
    labels: bool
    beaten_by: str | None = None


@dataclass(frozen=True)
class Comparison:
    """`top` in a trial is ranks 1 to `top_ranks`. `skipped` gives the reason for each scheme that has no trial."""

    k: int
    top_ranks: int
    trials: tuple[Trial, ...]
    skipped: dict[str, str]


def compare(
    graph: Graph,
    priority: Iterable[object] | File | None = None,
    *,
    schemes: Iterable[str] | None = None,
    k: int = DEFAULT_K,
    max_size: int | str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Build the `schemes` (by default, all that suit the graph) one at a time, and measure them against Dijkstra.

    The top ranks are the best n^(1/k), and no more than `priority` lists. Times leave out compiling.
    """
    require_graph(graph)
    check_options(k=k, max_size=max_size, seed=seed)
    named = [name for name in SCHEMES if name != "auto"] if schemes is None else list(schemes)
    chosen = [scheme_named(name) for name in named]
    if not all(scheme.directed for scheme in chosen):
        graph = graph.as_undirected("A comparison of these schemes")
    local = localized(graph)  # the default ranking breaks ties by index, so it must see the graph as a build does
    listed = listed_vertices(local.names, priority)
    top_ranks = min(last_rank(graph.vertex_count, 1, k), len(listed) or graph.vertex_count)
    ranked = listed if graph.directed and len(listed) else Ranking(local, listed, thread_count(threads)).order
    sample = _Sample(local, ranked[:top_ranks], np.random.default_rng(seed))
    ranking = None if priority is None else local.names.take(listed)
    trials, skipped = [], {}
    for done, scheme in enumerate(chosen):
        if progress:
            progress("Building and measuring the schemes", done, len(chosen))
        if misfit := _misfit(scheme, graph, priority is not None, k):
            skipped[scheme.name] = misfit
            continue
        try:
            ranks = ranking if "priority" in scheme.options else None
            options = _options(scheme, k, max_size, seed, ranks is not None)
            with in_mode("compiled"):  # or the times of a small graph would be the interpreter's
                trials.append(_trial(scheme, partial(build_checked, graph, options, ranks, threads=threads), sample))
        except TooLargeError:
            skipped[scheme.name] = "too large for --max-size or for memory"
        except InputError as refusal:
            skipped[scheme.name] = str(refusal).removesuffix(".")
    judged = [
        replace(one, beaten_by=next((rival.scheme for rival in trials if _beats(rival, one)), None)) for one in trials
    ]
    return Comparison(k, top_ranks, tuple(judged), skipped)


class _Sample:
    """Pairs from top ranks and from any vertices, their true distances, and pairs to time."""

    def __init__(self, graph: Graph, top: Vertices, rng: np.random.Generator) -> None:
        def names(vertices: Array) -> Array:
            return np.array(graph.names.take(vertices), np.int64 if graph.names.integer else object)

        count, weights = graph.vertex_count, graph.to_scipy()
        targets = rng.choice(count, min(count, _TARGETS), replace=False)
        groups = [rng.permutation(top)[:_SOURCES], rng.choice(count, min(count, _SOURCES), replace=False)]
        self.top_ranks, self.targets = len(top), names(targets)
        self.sources = [names(group) for group in groups]
        self.truths = [np.array([dijkstra(weights, indices=source)[targets] for source in group]) for group in groups]
        self.timed = [names(rng.integers(0, count, _TIMED_PAIRS)) for _ in range(2)]

    def stretches(self, oracle: Oracle) -> list[Stretch]:
        bounds = _proven(oracle.guarantee, self.top_ranks), _proven(oracle.guarantee, oracle.graph.vertex_count)
        found = [oracle.matrix(sources, self.targets) for sources in self.sources]
        return list(map(_stretch, bounds, found, self.truths))


def _stretch(proven: float | None, found: Floats, truth: Floats) -> Stretch:
    apart = (truth > 0) & (truth < np.inf)
    ratios = found[apart] / truth[apart] if apart.any() else np.ones(1)
    return Stretch(proven, round(float(ratios.mean()), 8), round(float(ratios.max()), 8))  # past that is rounding


def _proven(guarantee: Guarantee, rank: int) -> float | None:
    return next(band.stretch for band in guarantee if rank <= band.last_rank)


def _misfit(scheme: Scheme, graph: Graph, ranked: bool, k: int) -> str | None:
    """Why the scheme cannot be tried, in the flags of `compare`."""
    faults = {
        "needs --undirected": graph.directed and not scheme.directed,
        "needs --unweighted": graph.weighted and not scheme.weighted,
        "needs --priority": scheme.listed and not ranked,
        f"needs -k {scheme.least_k} or more": "k" in scheme.options and k < scheme.least_k,
    }
    return next((reason for reason, applies in faults.items() if applies), None)


def _options(scheme: Scheme, k: int, max_size: int | str | None, seed: int, ranked: bool) -> Options:
    takes_k = "k" in scheme.options and scheme.name != "exact"
    options = check_options(scheme=scheme.name, k=k if takes_k else None, max_size=max_size, seed=seed, priority=ranked)
    return replace(options, sized_refusal=False)


def _trial(scheme: Scheme, build: Callable[[], Oracle], sample: _Sample) -> Trial:
    from numba.core.event import install_timer

    compiling: list[float] = []
    start = time.perf_counter()
    with install_timer("numba:compiler_lock", compiling.append):  # held to compile a kernel or to load a cached one
        oracle = build()
    build_seconds = time.perf_counter() - start - sum(compiling)
    query_seconds = math.inf
    for _ in range(4):
        start = time.perf_counter()
        oracle.distances(sample.timed[0], sample.timed[1], threads=1)
        query_seconds = min(query_seconds, (time.perf_counter() - start) / _TIMED_PAIRS)
    top, everyone = sample.stretches(oracle)
    info = oracle.info()
    return Trial(scheme.name, build_seconds, info["bytes"], query_seconds, top, everyone, info["paths"], info["labels"])


def _beats(rival: Trial, trial: Trial) -> bool:
    def costs(one: Trial) -> list[float]:
        stretches = [value for part in (one.top, one.all) for value in (part.proven or math.inf, part.mean, part.worst)]
        return [one.bytes, *stretches, not one.paths, not one.labels]

    times = [(rival.build_seconds, trial.build_seconds), (rival.query_seconds, trial.query_seconds)]
    others = list(zip(costs(rival), costs(trial), strict=True))
    no_worse = all(theirs <= ours for theirs, ours in times + others)
    return no_worse and (any(a < b for a, b in others) or any(a * _TIMING_NOISE < b for a, b in times))
