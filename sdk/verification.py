"""An oracle's answers against SciPy's Dijkstra, which shares no code with the oracle's kernels."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from milepost.answers import Estimates, Mode
from milepost.core.arrays import Array, Floats
from milepost.core.errors import InputError, OracleFileError, quoted
from milepost.core.job import Progress
from milepost.labels import label_distance
from milepost.oracle import Oracle
from milepost.routing.checks import RouteAudit, step_weights

_MODES: tuple[Mode, ...] = ("best", "quick")
_FLOAT_TOLERANCE = 1e-9
_PRODUCT_ROUNDING = 1e-15  # a stretch of 1.15 allows 115 for a true 100, though 1.15 * 100 < 115 in floats
_SPOT_CHECKS = 5  # targets of each source whose paths, labels and single answers are checked
_BIN_WIDTH = 1e-4  # of log(stretch): a histogram gives a percentile to 0.01% in memory that the pairs do not grow
_BINS = 100_000


@dataclass(frozen=True)
class BandStretch:
    """The measured stretch of the pairs whose better rank is in one band, and that have a path longer than 0."""

    mode: str
    first_rank: int
    last_rank: int
    guarantee: float | None
    pairs: int
    mean: float | None
    p99: float | None
    worst: float | None


@dataclass(frozen=True)
class Fault:
    """A rule that `count` answers broke, and the first pair that did."""

    mode: str
    rule: str
    count: int
    source: str
    target: str
    found: str


@dataclass(frozen=True)
class Verification:
    """What was checked, and what came of it."""

    sources: int
    pairs: int
    paths: int
    labels: int
    bands: tuple[BandStretch, ...]
    faults: tuple[Fault, ...]
    routes: int = 0

    @property
    def violations(self) -> int:
        return sum(fault.count for fault in self.faults)

    @property
    def ok(self) -> bool:
        return not self.faults

    def as_json(self) -> dict[str, Any]:
        return {"ok": self.ok, "violations": self.violations} | asdict(self)


def verify(
    oracle: Oracle,
    sources: int = 20,
    seed: int = 0,
    progress: Progress | None = None,
    observe: Callable[[int, Floats, Floats], None] | None = None,
) -> Verification:
    """Check the answers from `sources` sampled vertices to every vertex, in modes `best` and `quick`.

    The sample starts with the last and first rank of each band of the guarantee. A few targets of each source also
    have their path, labels, matrix cell and `exact` answer checked. Routes into each source count as mode `route`.
    `observe` gets each source's index, with its answers in mode `best` and its true distances, both by index.
    """
    for flag, value, least in (("--sources", sources, 1), ("--seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{flag} {quoted(value)} cannot be used. Give a whole number of {least} or more.")
    audit = _Audit(oracle, np.random.default_rng(seed))
    chosen = audit.sample(sources)
    for done, source in enumerate(chosen):
        if progress:
            progress("Checking against Dijkstra", done, len(chosen))
        audit.check(source, observe)
    bands = tuple(
        BandStretch(mode, band.first_rank, band.last_rank, band.stretch, *tally.summary())
        for mode in _MODES
        for band, tally in zip(oracle.guarantee, audit.tallies[mode], strict=True)
    )
    if routes := audit.routes:
        bands += tuple(
            BandStretch("route", band.first_rank, band.last_rank, routes.promise(band.last_rank), *tally.summary())
            for band, tally in zip(oracle.guarantee, audit.tallies["route"], strict=True)
        )
    pairs = len(chosen) * oracle.graph.vertex_count
    faults = tuple(audit.faults.values())
    return Verification(len(chosen), pairs, audit.paths, audit.labels, bands, faults, audit.routed)


class _Tally:
    """The count, mean, 99th percentile and worst of a stream of stretches."""

    def __init__(self) -> None:
        self.histogram = np.zeros(_BINS + 1, np.int64)
        self.total = self.worst = 0.0

    def add(self, stretches: Floats) -> None:
        bins = np.ceil(np.log(np.maximum(stretches - _FLOAT_TOLERANCE, 1)) / _BIN_WIDTH)
        counts = np.bincount(np.minimum(bins, _BINS).astype(np.intp))
        self.histogram[: len(counts)] += counts
        self.total += float(stretches.sum())
        self.worst = float(stretches.max(initial=self.worst))

    def summary(self) -> tuple[int, float | None, float | None, float | None]:
        count = int(self.histogram.sum())
        if not count:
            return 0, None, None, None
        edge = int(np.searchsorted(self.histogram.cumsum(), 0.99 * count))
        p99 = self.worst if edge == _BINS else min(float(np.exp(edge * _BIN_WIDTH)), self.worst)
        return count, self.total / count, p99, self.worst


class _Audit:
    """The checks, and what they have found so far. Vertices are the graph's indices."""

    def __init__(self, oracle: Oracle, rng: np.random.Generator) -> None:
        graph = oracle.graph
        self.oracle, self.rng, self.facts = oracle, rng, oracle.info()
        self.weights = graph.to_scipy()
        self.tolerance = 0.0 if graph.integral else _FLOAT_TOLERANCE
        self.names = np.array(oracle.vertices, np.int64 if graph.names.integer else object)
        ranked = self.facts["ranking"] is not None
        self.by_rank = graph.names.indices(oracle.ranking()) if ranked else rng.permutation(graph.vertex_count)
        self.band_of = np.empty(graph.vertex_count, np.int32)
        for index, band in enumerate(oracle.guarantee):
            self.band_of[self.by_rank[band.first_rank - 1 : band.last_rank]] = index
        self.promised = np.array([band.stretch for band in oracle.guarantee], np.float64)
        self.tallies = {mode: [_Tally() for _ in oracle.guarantee] for mode in (*_MODES, "route")}
        self.faults: dict[tuple[str, str], Fault] = {}
        self.paths = self.labels = self.routed = 0
        routing = self.facts["routing"]
        self.routes = RouteAudit(oracle, routing, self.names, self.weights, self.tolerance) if routing else None

    def sample(self, count: int) -> list[int]:
        """Up to half are the ends of the bands, where a guarantee is most likely to be off; the rest are random."""
        bands, total = self.oracle.guarantee, len(self.by_rank)
        ends = [1, *(band.last_rank for band in bands[:-1]), *(band.first_rank for band in bands[1:])]
        drawn = self.rng.choice(total, min(count, total), replace=False) + 1
        ranks = list(dict.fromkeys([*ends[: (count + 1) // 2], *drawn.tolist()]))[:count]
        return self.by_rank[np.array(ranks) - 1].tolist()

    def check(self, source: int, observe: Callable[[int, Floats, Floats], None] | None) -> None:
        truth = dijkstra(self.weights, indices=source)
        everyone = np.arange(len(truth))
        bands = np.minimum(self.band_of, self.band_of[source])
        reachable = np.flatnonzero(truth < np.inf)
        spots = np.append(self.rng.choice(reachable, _SPOT_CHECKS - 1), self.rng.integers(len(truth)))
        for mode in _MODES:
            distances = self._check_answers(mode, source, everyone, truth, self.promised[bands])
            if observe and mode == "best":
                observe(source, distances, truth)
            measured = (truth > 0) & (truth < np.inf) & np.isfinite(distances)
            for band, tally in enumerate(self.tallies[mode]):
                chosen = measured & (bands == band)
                tally.add(distances[chosen] / truth[chosen])
            self._check_other_queries(mode, source, spots, distances[spots])
            self._check_paths(mode, source, spots, distances[spots])
        searched = spots[-2:]
        distances = self._check_answers("exact", source, searched, truth[searched], np.ones(len(searched)))
        self._check_paths("exact", source, searched, distances)
        for start, stretch, flaw in self.routes.routes_into(source, truth, self.rng) if self.routes else ():
            self._note("route", "a route is wrong", start, np.array([source]), np.array([not flaw]), [flaw].__getitem__)
            self.tallies["route"][self.band_of[source]].add(np.array([] if stretch is None else [stretch]))
            self.routed += 1

    def _check_answers(self, mode: Mode, source: int, targets: Array, truth: Floats, promised: Floats) -> Floats:
        """Hold all four fields to their meaning, and return the distances. A NaN breaks every rule that reads it."""
        answers: Estimates = self.oracle.estimates(self.names[[source]].repeat(len(targets)), self.names[targets], mode)
        distance, lower, stretch, exact = answers
        no_path = truth == np.inf
        allowed = stretch * truth * np.where(stretch == np.floor(stretch), 1, 1 + _PRODUCT_ROUNDING)
        rules = {
            "a distance is below the true one": self._at_most(truth, distance),
            "there is a path, but the distance is not finite": no_path | (distance < np.inf),
            "a distance is above stretch × true": np.isnan(stretch) | self._at_most(distance, allowed),
            "a stretch is worse than its rank's guarantee": np.isnan(promised) | (stretch <= promised),
            "a lower bound is above the true distance": self._at_most(lower, truth),
            "an answer is marked exact, but is not": ~exact | self._at_most(distance, truth),
            "a vertex is not at distance 0 from itself": (targets != source) | (distance == 0),
            "there is no path, but the answer does not say so": ~no_path | ((lower == np.inf) & (stretch == 1) & exact),
        }

        def found(i: int) -> str:
            fields = ", ".join(f"{field} {values[i]}" for field, values in answers._asdict().items())
            return f"{fields}; the true distance is {truth[i]}"

        for rule, kept in rules.items():
            self._note(mode, rule, source, targets, kept, found)
        return distance

    def _check_other_queries(self, mode: Mode, source: int, targets: Array, distances: Floats) -> None:
        """Every other way to ask has a kernel of its own, and must give the same distance."""
        oracle, start, ends = self.oracle, self.names[[source]].tolist()[0], self.names[targets].tolist()
        ways: dict[str, Any] = {
            "a single query": [oracle.distance(start, end, mode=mode) for end in ends],
            "a batch": oracle.distances([start] * len(ends), ends, mode=mode),
            "a matrix": oracle.matrix([start], ends, mode=mode)[0],
        }
        if mode == "best" and not oracle.graph.directed:
            ways["the reverse pair"] = oracle.distances(ends, [start] * len(ends))
        if mode == "best" and self.facts["labels"]:
            label = oracle.label(start)
            ways["a pair of labels"] = [label_distance(label, oracle.label(end)) for end in ends]
            self.labels += len(ends)
        for way, values in ways.items():
            given = np.asarray(values, np.float64)
            kept = self._at_most(given, distances) & self._at_most(distances, given)
            texts = [f"{one}, not {other}" for one, other in zip(given, distances, strict=True)]
            self._note(mode, f"{way} gives another distance", source, targets, kept, texts.__getitem__)

    def _check_paths(self, mode: Mode, source: int, targets: Array, distances: Floats) -> None:
        if not self.facts["paths"]:
            return
        flaws = [self._path_flaw(mode, source, *pair) for pair in zip(targets, distances, strict=True)]
        self._note(mode, "a path is wrong", source, targets, np.array(flaws) == "", flaws.__getitem__)
        self.paths += len(targets)

    def _path_flaw(self, mode: Mode, source: int, target: int, distance: float) -> str:
        start, end = self.names[[source, target]].tolist()
        try:
            names = self.oracle.path(start, end, mode=mode)
        except OracleFileError:
            return "the labels do not match the graph"
        if names is None:
            return "" if distance == np.inf else "there is none"
        path = self.oracle.graph.names.find(names)
        if not len(path) or path.min() < 0 or (path[0], path[-1]) != (source, target):
            return "it does not lead from the source to the target"
        if len(np.unique(path)) < len(path):
            return "it repeats a vertex"
        steps = step_weights(self.weights, path)
        if len(steps) < len(path) - 1:
            return "it takes a step that is no edge"
        return "" if self._at_most(steps.sum(), distance) else f"its length {steps.sum()} is above {distance}"

    def _at_most(self, smaller: Any, larger: Any) -> Any:
        return smaller <= larger * (1 + self.tolerance)

    def _note(
        self, mode: str, rule: str, source: int, targets: Array, kept: Array, found: Callable[[int], str]
    ) -> None:
        if kept.all():
            return
        first = int(kept.argmin())
        fresh = Fault(mode, rule, 0, str(self.names[source]), str(self.names[targets[first]]), found(first))
        fault = self.faults.get((mode, rule), fresh)
        self.faults[mode, rule] = replace(fault, count=fault.count + int(np.count_nonzero(~kept)))
