"""Matoušek's embedding into ℓ∞ with distortion 2k - 1: distances to random sets of densities n^(-i/k), i = 1 .. k.

One set of each density serves a pair with probability over n^(-1/k)/8, so 24·n^(1/k)·ln n repetitions serve all pairs,
except with probability below 1/n. Real graphs need far fewer, so where a search from every vertex is affordable,
repetitions are drawn only until every pair is seen to be served. The vectors never expand a distance, and 2k - 1 times
their distance is never too small.
"""

import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from milepost.core.building.job import Job
from milepost.core.embeddings.coordinates import (
    UNPROVEN,
    CoordinateBlock,
    Coordinates,
    RandomSet,
    check_rows,
    embed_blocks,
    new_rows,
)
from milepost.core.embeddings.options import EmbeddingOptions
from milepost.core.embeddings.result import Embedded, Promise, Vectors
from milepost.core.inputs.arguments import DEFAULT_MAX_SIZE
from milepost.core.kernels.arrays import Floats, Vertices
from milepost.core.kernels.jit import lean_kernel
from milepost.core.kernels.parallel import run_tasks, spans

MAX_CHECKED_VERTICES = 30_000
_GROWTH = 4  # a quarter more repetitions each time that a pair is not served
_SOURCES_A_TASK = 16


def embed(job: Job, options: EmbeddingOptions) -> Embedded:
    count, k = job.graph.vertex_count, options.k
    everyone, stretch = np.arange(count, dtype=np.int32), 2 * k - 1
    repetition = [RandomSet(everyone, min(0.5, count ** (-i / k))) for i in range(k, 0, -1)]
    text = f"{stretch} times the vectors' distance is never too small; distortion {stretch}"
    repetitions = math.ceil(24 * count ** (1 / k) * math.log(count))
    if count <= MAX_CHECKED_VERTICES:
        roomy = replace(job, max_size=max(job.max_size, DEFAULT_MAX_SIZE))  # so that a refusal names the final size
        rows = _draw_until_served(roomy, repetition, stretch, options.dimensions or 2**31)
        if rows is not None:
            check_rows(job, rows.shape[1])
            return Embedded(Vectors(rows, math.inf, stretch), Promise(text, stretch), ("Every pair was checked.",))
    elif options.dimensions is None or options.dimensions >= k * repetitions:
        rows = new_rows(job, k * repetitions)
        Coordinates(job).fill([CoordinateBlock(repetition * repetitions)], math.inf, rows)
        return Embedded(Vectors(rows, math.inf, stretch), Promise(text, stretch, "with high probability"))
    first = list(islice(cycle(repetition), options.dimensions))
    return embed_blocks(job, [CoordinateBlock(first)], math.inf, Promise(UNPROVEN), None)


def _draw_until_served(job: Job, repetition: list[RandomSet], stretch: int, most: int) -> Floats | None:
    """Vectors that serve every pair, or None if that takes more than `most` coordinates."""
    count, coordinates = job.graph.vertex_count, Coordinates(replace(job, progress=None))
    places = coordinates.local.places
    slack = stretch * (1.0 if job.graph.integral else 1 + 1e-10)
    rows, advance = new_rows(job, len(repetition[:most])), job.stage("Checking every pair", count)
    coordinates.fill([CoordinateBlock(repetition[:most])], math.inf, rows)

    def is_served(source: int) -> bool:
        distances = np.empty(count)
        coordinates.search().distances(places[source : source + 1], 1.0, distances)
        return _serves(rows, source, places, distances, slack)

    def unserved(sources: Vertices) -> Vertices:
        parts = [sources[part].tolist() for part in spans(len(sources), _SOURCES_A_TASK)]
        return sources[~np.concatenate(run_tasks(lambda part: list(map(is_served, part)), parts, job.threads))]

    for span in spans(count, 16 * _SOURCES_A_TASK):
        waiting = np.arange(span.start, span.stop, dtype=np.int32)
        while len(waiting := unserved(waiting)):
            drawn = rows.shape[1]
            if drawn == most:
                return None
            more = (repetition * (drawn // len(repetition) // _GROWTH + 1))[: most - drawn]
            rows, earlier = new_rows(job, drawn + len(more)), rows
            rows[:, :drawn] = earlier
            coordinates.fill([CoordinateBlock(more)], math.inf, rows[:, drawn:])
        advance(span.stop - span.start)
    return rows


@lean_kernel
def _serves(rows: Floats, source: int, places: Vertices, distances: Floats, stretch: float) -> bool:
    """Whether some coordinate keeps enough of the distance from `source` to each later vertex that it reaches."""
    for target in range(source + 1, len(rows)):
        distance, i = distances[places[target]], 0
        if 0 < distance < np.inf:
            while i < rows.shape[1] and stretch * abs(rows[source, i] - rows[target, i]) < distance:
                i += 1
            if i == rows.shape[1]:
                return False
    return True
