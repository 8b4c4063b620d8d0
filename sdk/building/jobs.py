"""Running a scheme's builder and its routing on a graph, for a first build and for an update alike."""

import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from milepost.core.building.job import Built, Job, Progress, StoppedEarlyError
from milepost.core.building.ranking import Ranking
from milepost.core.errors import TooLargeError
from milepost.core.routing.tables import Routing
from milepost.core.schemes.options import Options
from milepost.core.sizes import format_size
from milepost.storage.oracle_file import Contents, graph_outline
from milepost.storage.system.memory import machine_memory

_FITTED = ("auto", "exact")  # schemes that shrink to fit, and so know their least size
# On a graph so small that it takes seconds, any other is built this far whatever the limit, to name a size that fits.
_MOST_MEASURED = 200_000_000  # bytes
_SMALL_VERTICES, _SMALL_EDGES = 10_000, 20_000


def new_job(ranking: Ranking, options: Options, progress: Progress | None) -> Job:
    """The build of the ranking's graph, on as many threads as that has."""
    return Job(
        ranking.graph,
        ranking,
        options.max_size,
        overhead=sum(array.nbytes for array in graph_outline(ranking.graph).values()),
        k=options.k,
        exact_top=options.exact_top,
        stretch=options.stretch,
        epsilon=options.epsilon,
        tradeoff=options.tradeoff,
        branching=options.branching,
        seed=options.seed,
        threads=ranking.threads,
        progress=progress,
        memory=machine_memory(),
        file_size=lambda built: _contents(ranking, options, built).size,
    )


def run_job(
    job: Job, options: Options, builder: Callable[[Job], Built] | None = None
) -> tuple[Contents, tuple[str, ...]]:
    """The oracle's contents and the build's notes. `builder` is by default the scheme's."""
    small = job.graph.vertex_count <= _SMALL_VERTICES and job.graph.edge_count <= _SMALL_EDGES
    measured = small and options.sized_refusal and options.scheme.name not in _FITTED
    try:
        roomy = replace(job, max_size=max(job.max_size, _MOST_MEASURED)) if measured else job
        contents, notes = _run(roomy, options, builder or import_module(options.scheme.module).build)
        if contents.size > job.max_size:
            job.check_file(replace(contents, budget=sys.maxsize).size)  # a higher limit takes more of the header
    except TooLargeError as error:
        fault, needed = str(error), error.needed
        if isinstance(error, StoppedEarlyError) and error.ample and not options.routing:
            fault, needed = f"it needs up to about {format_size(error.ample)}", error.ample
        elif isinstance(error, StoppedEarlyError):
            fault = f"it passed {format_size(needed)} unfinished, and may need several times that"
        refusal = f"The oracle does not fit in --max-size {format_size(job.max_size)}: {fault}."
        raise TooLargeError(f"{refusal} {_way_out(job, options, fault)}", needed) from None
    return contents, notes


def _run(job: Job, options: Options, builder: Callable[[Job], Built]) -> tuple[Contents, tuple[str, ...]]:
    """The contents may pass the limit. Their size is then known, with the routing's."""
    kind, tables = options.routing, None
    if kind and not kind.needs_shape:
        job = replace(job, ranking=job.ranking.settled())
        tables = import_module(kind.module).build(replace(job, max_size=sys.maxsize))
        job = _beside(job, options, tables)
    built = builder(job)
    if kind:
        tables = tables or import_module(kind.module).build(replace(job, ranking=built.ranking or job.ranking), built)
        built = replace(built, ranked=built.ranked or "priority" in kind.options)
    return _contents(job.ranking, options, built, tables), built.notes


def _beside(job: Job, options: Options, tables: Routing) -> Job:
    """The job with room set aside for these tables, since a shape may fill all that it is given."""
    return replace(
        job,
        overhead=job.overhead + sum(array.nbytes for array in tables.arrays().values()),
        file_size=lambda built: _contents(job.ranking, options, replace(built, ranked=True), tables).size,
    )


def _contents(ranking: Ranking, options: Options, built: Built, tables: Routing | None = None) -> Contents:
    ranking = built.ranking or ranking
    ranks, origin = (ranking.ranks, ranking.description) if built.ranked else (None, None)
    facts = built.scheme, built.options, built.guarantee, ranks, origin, built.slope, tables
    return Contents(ranking.graph, built.shape, *facts, options.max_size, best_slope=built.best_slope)


def _way_out(job: Job, options: Options, fault: str) -> str:
    if options.routing:
        return "Raise --max-size" + ("." if options.scheme.name == "exact" else ", raise -k, or leave --routing out.")
    if options.scheme.name in _FITTED:
        return "Raise --max-size" + (", or lower --exact-top." if job.exact_top else ".")
    looser = " or --epsilon" * (options.scheme.name == "near-exact" and job.epsilon != 1 and "--epsilon" not in fault)
    return (
        f"Raise --max-size{looser}, or give --max-size with no --scheme, -k or --stretch to get the best oracle that "
        "fits."
    )
