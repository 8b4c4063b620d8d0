"""Vectors whose coordinates are distances to sets. A method says which sets; this file weighs and fills them in.

No coordinate expands a distance, and the p-th powers of their weights add up to 1, so no vector does either. In a
component that holds none of a set, the coordinate is a constant that no finite distance passes.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from milepost.core.building.job import Job
from milepost.core.embeddings.certificates import certified
from milepost.core.embeddings.result import Embedded, Promise, Vectors, check_size
from milepost.core.embeddings.row_order import local_numbering
from milepost.core.embeddings.set_distances import SetSearch
from milepost.core.kernels.arrays import Floats, Vertices
from milepost.core.kernels.parallel import per_thread, run_tasks, spans
from milepost.core.search.dijkstra import longest_distance_bound

_WAVE = 32  # coordinates that are searched before they are turned into rows
_ROWS_A_TASK = 2048

NOBODY = np.empty(0, np.int32)
UNPROVEN = "never expands a distance; with --dimensions the bound on distortion is no longer proven"


class RandomSet(NamedTuple):
    """The set of all of `always`, and each of `pool` with this chance. An empty draw from the pool is repeated."""

    pool: Vertices
    chance: float = 1.0
    always: Vertices = NOBODY


class CoordinateBlock(NamedTuple):
    """Coordinates that have equal parts of a share in the p-th power of the norm."""

    sets: Sequence[RandomSet]
    share: float = 1.0


def singletons(pool: Vertices, always: Vertices = NOBODY) -> list[RandomSet]:
    return [RandomSet(vertex, always=always) for vertex in pool.reshape(-1, 1)]


def length_of(blocks: Sequence[CoordinateBlock]) -> int:
    return sum(len(block.sets) for block in blocks)


def embed_blocks(
    job: Job,
    blocks: Sequence[CoordinateBlock],
    norm: float,
    promise: Promise,
    dimensions: int | None,
    notes: Sequence[str] = (),
    order: Vertices | None = None,
) -> Embedded:
    """The vectors of these blocks, or of the first `dimensions` coordinates that they give in turns.

    A promise in expectation is replaced by a certified one, by rank in `order`, if the graph is small enough.
    """
    if dimensions is not None and dimensions < length_of(blocks):
        notes = [*notes, f"The proof needs {length_of(blocks):,} dimensions."]
        blocks, promise = _capped(blocks, dimensions), Promise(UNPROVEN)
    rows, coordinates = new_rows(job, length_of(blocks)), Coordinates(job)

    def draw() -> Vectors:
        coordinates.fill(blocks, norm, rows)
        return Vectors(rows, norm)

    if promise.holds == "always":
        return Embedded(draw(), promise, tuple(notes))
    vectors, promise, checked = certified(job, draw, promise, order)
    return Embedded(vectors, promise, (*notes, *checked))


def new_rows(job: Job, dimensions: int) -> Floats:
    check_rows(job, dimensions)
    return np.zeros((job.graph.vertex_count, dimensions))


def check_rows(job: Job, dimensions: int) -> None:
    count = job.graph.vertex_count
    check_size(
        job, 8 * count * dimensions, f"{count:,} vectors of {dimensions:,} numbers", "Cap them with --dimensions"
    )


class Coordinates:
    """Searches one graph for coordinates. Each has a random stream of its own, so threads change nothing."""

    def __init__(self, job: Job) -> None:
        self.job, self.local = job, local_numbering(job.graph)
        self.search = per_thread(lambda: SetSearch(self.local.adjacency))
        self._far = longest_distance_bound(self.local.adjacency) or 1.0
        self._rng = np.random.default_rng(job.seed)

    def fill(self, blocks: Sequence[CoordinateBlock], norm: float, rows: Floats) -> None:
        for span, columns in self.waves(blocks, norm):
            self.by_rows(columns, lambda part, values: np.copyto(rows[part, span], values))  # noqa: B023

    def waves(self, blocks: Sequence[CoordinateBlock], norm: float) -> Iterator[tuple[slice, Floats]]:
        """Some coordinates at a time: which ones, and their values in local order, valid until the next wave."""
        total = sum(block.share for block in blocks)
        sets = [random_set for block in blocks for random_set in block.sets]
        weights = [(block.share / total / len(block.sets)) ** (1 / norm) for block in blocks for _ in block.sets]
        advance, width = self.job.stage("Searching", len(sets)), max(_WAVE, self.job.threads)
        columns = np.empty((min(width, len(sets)), self.job.graph.vertex_count))
        for span in spans(len(sets), width):
            wave = columns[: span.stop - span.start]
            tasks = zip(sets[span], weights[span], self._rng.spawn(len(wave)), wave, strict=True)
            run_tasks(lambda task: self._column(*task), tasks, self._threads())
            advance(len(wave))
            yield span, wave

    def by_rows(self, columns: Floats, work: Callable[[slice, Floats], None]) -> None:
        """Give `work` runs of the graph's vertices, with their rows of a wave."""
        places = self.local.places
        run_tasks(
            lambda part: work(part, columns.take(places[part], axis=1).T),
            spans(len(places), _ROWS_A_TASK),
            self._threads(),
        )

    def _column(self, random_set: RandomSet, weight: float, rng: np.random.Generator, out: Floats) -> None:
        drawn = random_set.pool if random_set.chance == 1 else NOBODY
        while not len(drawn):
            drawn = random_set.pool[rng.random(len(random_set.pool)) < random_set.chance]
        members = np.sort(self.local.places[np.concatenate([random_set.always, drawn])])
        self.search().distances(members, weight, out)
        np.minimum(out, weight * self._far, out=out)

    def _threads(self) -> int:
        return self.job.threads if len(self.local.adjacency.targets) > _ROWS_A_TASK else 1


def _capped(blocks: Sequence[CoordinateBlock], dimensions: int) -> list[CoordinateBlock]:
    turns = zip_longest(*([number] * min(len(block.sets), dimensions) for number, block in enumerate(blocks)))
    taken = np.bincount([number for turn in turns for number in turn if number is not None][:dimensions])
    return [CoordinateBlock(block.sets[:count], block.share) for block, count in zip(blocks, taken, strict=False)]
