"""From a graph and the user's options to an oracle."""

import contextlib
import os
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import numpy as np

from milepost.core.arrays import Vertices
from milepost.core.errors import InputError, TooLargeError, UnknownVertexError, quoted
from milepost.core.graph import Graph
from milepost.core.job import Built, Job, Progress
from milepost.core.locality import localized
from milepost.core.names import Names, name_column
from milepost.core.options import check_graph, check_options, thread_count
from milepost.core.ranking import Ranking
from milepost.core.sizes import format_size
from milepost.oracle import Oracle
from milepost.storage.oracle_file import Contents

File = str | os.PathLike[str]


def build(
    graph: Graph,
    priority: Iterable[object] | File | None = None,
    *,
    priority_from: File | None = None,
    scheme: str | None = None,
    k: int | None = None,
    stretch: float | None = None,
    max_size: int | str | None = None,
    exact_top: int | None = None,
    epsilon: float | None = None,
    tradeoff: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Oracle:
    """Build an oracle: by default an exact one if it fits in `max_size` (2GB), else the best prioritized one that does.

    `priority` is a list of names, most important first, or a ranking file. `priority_from` is a file of source,
    target pairs, whose most frequent vertices come first. The other keywords are the flags of `milepost build`.
    `progress(stage, done, total)` may be called from any thread.
    """
    if not isinstance(graph, Graph):
        raise InputError(f"Expected a Graph, got {type(graph).__name__}. Use milepost.read_graph or Graph.from_edges.")
    if priority is not None and priority_from is not None:
        raise InputError("--priority and --priority-from both give the ranking. Use one of them.")
    options = check_options(
        scheme=scheme,
        k=k,
        stretch=stretch,
        max_size=max_size,
        exact_top=exact_top,
        epsilon=epsilon,
        tradeoff=tradeoff,
        seed=seed,
        priority=priority is not None or priority_from is not None,
    )
    check_graph(options.scheme, graph.directed, graph.weighted)
    cores = thread_count(threads)
    graph = localized(graph)
    listed, notes = (
        (_listed(graph.names, priority), ()) if priority_from is None else _busiest(graph.names, priority_from)
    )
    ranking = Ranking(graph, listed, cores)

    def contents(built: Built) -> Contents:
        ranks = (ranking.ranks, ranking.description) if built.ranked else (None, None)
        return Contents(graph, built.shape, built.scheme, built.options, built.guarantee, *ranks)

    job = Job(
        graph,
        ranking,
        options.max_size,
        overhead=sum(array.nbytes for array in graph.arrays().values()),
        k=options.k,
        exact_top=options.exact_top,
        stretch=options.stretch,
        epsilon=options.epsilon,
        tradeoff=options.tradeoff,
        seed=options.seed,
        threads=cores,
        progress=progress,
        memory=_memory(),
        file_size=lambda built: contents(built).size,
    )
    try:
        built = job.checked(import_module(options.scheme.module).build(job))
    except TooLargeError as error:
        refusal = f"The oracle does not fit in --max-size {format_size(job.max_size)}: {error}."
        raise TooLargeError(f"{refusal} {_way_out(job, options.scheme.name)}", error.needed) from None
    return Oracle(contents(built), (*notes, *built.notes))


def _way_out(job: Job, scheme: str) -> str:
    if job.graph.directed:
        return (
            "Raise --max-size, or pass --undirected: only an undirected graph can have a smaller, approximate oracle."
        )
    if scheme == "auto":
        return "Raise --max-size" + (", or lower --exact-top." if job.exact_top else ".")
    return "Raise --max-size, or give --max-size with no --scheme, -k or --stretch to get the best oracle that fits."


def _listed(names: Names, priority: Iterable[object] | File | None) -> Vertices:
    if isinstance(priority, str | os.PathLike):
        from milepost.reading import read_ranking

        priority = read_ranking(priority, known=names)
    column = name_column([] if priority is None else priority)
    if len(column) == 0:
        return np.empty(0, np.int32)
    listed = names.find(column)
    if listed.min() < 0:
        place, others = int(listed.argmin()), np.count_nonzero(listed < 0) - 1
        raise _UnknownRankedError(
            f"Rank {place + 1} of the ranking, {quoted(column[place])}, is an unknown vertex"
            f"{f', and so are {others:,} more' if others else ''}. Write names as the graph does, or remove them."
        )
    _, firsts, groups = np.unique(listed, return_index=True, return_inverse=True)
    repeats = np.flatnonzero(firsts[groups] != np.arange(len(listed)))
    if len(repeats):
        place = repeats[0]
        raise InputError(
            f"The ranking has a repeated name: {quoted(column[place])} is rank {firsts[groups[place]] + 1} and "
            f"rank {place + 1}. List each vertex once."
        )
    return listed


class _UnknownRankedError(UnknownVertexError, InputError):
    """An unknown name in a ranking is bad input as well."""


def _busiest(names: Names, log: File) -> tuple[Vertices, tuple[str, ...]]:
    """The vertices of a query log, the most frequent first. Names that the graph has lost are skipped."""
    from milepost.reading import read_pairs

    mentions = np.concatenate([names.find(ends) for ends in read_pairs(log)])
    counts = np.bincount(mentions[mentions >= 0])
    if not counts.any():
        raise InputError(f"{log} names no vertex of this graph. Give a file of source,target pairs from its queries.")
    skipped = len(mentions) - counts.sum()
    note = f"Skipped {skipped:,} of the query log's {len(mentions):,} names, which are not in the graph."
    return np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].astype(np.int32), (note,) if skipped else ()


def _memory() -> float:
    """The machine's memory, or its container's limit if that is less."""
    limits = [float("inf")]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
