"""From a graph and the user's options to an oracle."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from milepost.building.cluster import open_cluster
from milepost.building.jobs import new_job, run_job
from milepost.building.priority import File, QueryLog, busiest_vertices, listed_vertices
from milepost.core.building.job import Progress
from milepost.core.building.ranking import Ranking
from milepost.core.errors import InputError, TooLargeError
from milepost.core.graph import Graph
from milepost.core.graph.locality import localized
from milepost.core.inputs.arguments import thread_count
from milepost.core.routing.pairing import check_routable
from milepost.core.schemes.options import Options, check_graph, check_options
from milepost.oracle import Oracle
from milepost.storage.spill import Spill
from milepost.storage.system.memory import machine_memory
from milepost.warming.ahead import while_building


def build(
    graph: Graph,
    priority: Iterable[object] | File | None = None,
    *,
    priority_from: QueryLog | None = None,
    scheme: str | None = None,
    k: int | None = None,
    stretch: float | None = None,
    max_size: int | str | None = None,
    exact_top: int | None = None,
    epsilon: float | None = None,
    tradeoff: int | None = None,
    routing: str | None = None,
    branching: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    cluster: object = None,
    spill_dir: File | None = None,
    progress: Progress | None = None,
) -> Oracle:
    """Build an oracle: by default the fastest that fits in `max_size` (2GB), which on a map is always exact.

    `priority` is a list of names, most important first, or a ranking file. `priority_from` is a file of source,
    target pairs, or (sources, targets); its vertices follow those of `priority`, the most frequent first. The other
    keywords are the flags of `milepost build`.

    `cluster` may also be a Dask client or cluster. `progress(stage, done, total)` may be called from any thread.
    """
    require_graph(graph)
    options = check_options(
        scheme=scheme,
        k=k,
        stretch=stretch,
        max_size=max_size,
        exact_top=exact_top,
        epsilon=epsilon,
        tradeoff=tradeoff,
        routing=routing,
        branching=branching,
        seed=seed,
        priority=priority is not None or priority_from is not None,
        cluster=cluster is not None,
    )
    return build_checked(graph, options, priority, priority_from, threads, cluster, spill_dir, progress)


def build_checked(
    graph: Graph,
    options: Options,
    priority: Iterable[object] | File | None,
    priority_from: QueryLog | None = None,
    threads: int | None = None,
    cluster: object = None,
    spill_dir: File | None = None,
    progress: Progress | None = None,
) -> Oracle:
    """`build`, from what `check_options` gives."""
    if options.routing or not options.scheme.directed:
        graph = graph.as_undirected("--routing" if options.routing else f"Scheme {options.scheme.name}")
    priority = list(priority) if isinstance(priority, Iterator) else priority  # it may be read twice
    keywords = priority, priority_from, threads, cluster, spill_dir, progress
    with while_building(graph, options, thread_count(threads)):
        if graph.two_way and options.scheme.name == "auto":
            with contextlib.suppress(TooLargeError):
                return _build(graph, options, *keywords)
            graph = graph.as_undirected("No exact oracle fits in --max-size, and a smaller one")
        return _build(graph, options, *keywords)


def _build(
    graph: Graph,
    options: Options,
    priority: Iterable[object] | File | None,
    priority_from: QueryLog | None,
    threads: int | None,
    cluster: object,
    spill_dir: File | None,
    progress: Progress | None,
) -> Oracle:
    if options.routing:
        check_routable(options.routing, graph)
    check_graph(options.scheme, graph.directed, graph.weighted)
    cores = thread_count(threads)
    spill = Spill(spill_dir, machine_memory(), always=cluster is not None)
    graph = localized(graph)
    listed = listed_vertices(graph.names, priority)
    notes: tuple[str, ...] = ()
    if priority_from is not None:
        busiest, notes = busiest_vertices(graph.names, priority_from)
        listed = np.concatenate([listed, busiest[~np.isin(busiest, listed)]])
    with open_cluster(cluster, cores) as runner:
        job = replace(
            new_job(Ranking(graph, listed, cores), options, progress), runner=runner, store_for=spill.store_for
        )
        contents, chosen = run_job(job, options)
    return Oracle(contents, (*notes, *chosen))


def require_graph(graph: object) -> None:
    if not isinstance(graph, Graph):
        raise InputError(
            f"Expected a milepost.Graph, got {type(graph).__name__}. Make one with milepost.read_graph(path), or with "
            "Graph.from_networkx, from_igraph, from_scipy, from_dataframe or from_edges."
        )
