"""An oracle's contents after some edges have changed: on its old dissection if it has one, and else built again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from milepost.building.changes import Changes, changed_graph
from milepost.building.jobs import new_job, run_job
from milepost.core.building.job import Built, Job, Progress
from milepost.core.building.ranking import Ranking
from milepost.core.errors import InputError, TooLargeError
from milepost.core.graph.changes import Arcs
from milepost.core.guarantee import uniform
from milepost.core.inputs.arguments import DEFAULT_MAX_SIZE, MAX_K
from milepost.core.routing import KINDS
from milepost.core.routing.pairing import check_routable
from milepost.core.schemes import SCHEMES
from milepost.core.schemes.options import Options, check_graph, scheme_named
from milepost.core.shapes.base import Shape
from milepost.core.shapes.separator import SeparatorLabels
from milepost.core.sizes import parse_size
from milepost.storage.oracle_file import Contents


def updated_contents(
    old: Contents,
    rows: tuple[Any, Any, Any],
    directed: bool | None,
    add: bool,
    skip_unknown: bool,
    max_size: int | str | None,
    threads: int,
    progress: Progress | None,
) -> tuple[Contents, tuple[str, ...], Changes]:
    """The new contents, the notes for a summary, and what changed."""
    options = _stored_options(old, max_size)
    graph, arcs, changes = changed_graph(old.graph, *rows, directed, add, skip_unknown, threads)
    if options.routing:
        check_routable(options.routing, graph)
    ranking = Ranking.restored(graph, old.ranks, old.ranking, threads)
    why = "only separator labels can be updated in place"
    if isinstance(old.shape, SeparatorLabels):
        try:
            builder = _on_same_dissection(old, old.shape, arcs, changes.added > 0)
            contents, notes = run_job(new_job(ranking, options, progress), options, builder)
            return contents, (*changes.summary, "The dissection was kept.", *notes), changes
        except _NotHeld:
            why = "its dissection cannot hold an added edge or vertex"
        except TooLargeError:
            why = "its labels have outgrown the size limit"
    contents, notes = _rebuilt(old, ranking, options, progress)
    rebuilt = f"The oracle was rebuilt with its stored ranking and options, since {why}."
    return contents, (*changes.summary, rebuilt, *notes), changes._replace(rebuilt=True)


class _NotHeld(Exception):
    """The graph has a new vertex, or an edge between two nodes of which neither is the other's ancestor."""


def _on_same_dissection(old: Contents, labels: SeparatorLabels, arcs: Arcs, grown: bool) -> Callable[[Job], Built]:
    from milepost.core.constructions.separators.updating import updated_labels

    def full(shape: Shape) -> Built:
        return Built(old.scheme, shape, uniform(old.graph.vertex_count, 1), old.options, ranked=old.ranks is not None)

    def builder(job: Job) -> Built:
        if (built := updated_labels(job, labels, arcs, grown, full)) is None:
            raise _NotHeld
        return built

    return builder


def _rebuilt(
    old: Contents, ranking: Ranking, options: Options, progress: Progress | None
) -> tuple[Contents, tuple[str, ...]]:
    """With the same scheme; or as `auto` would choose, if that chose this one or the scheme cannot take the graph."""
    graph, fitted = ranking.graph, "full_size" in old.options and old.scheme != "exact"
    notes: tuple[str, ...] = ()
    try:
        check_graph(options.scheme, graph.directed, graph.weighted)
    except InputError:
        if options.routing:
            raise InputError(
                f"--routing {options.routing.name} counts edges, so it cannot take weights. Build again without it."
            ) from None
        fitted, notes = True, (f"Scheme {old.scheme} cannot take the changed graph, so the scheme was chosen anew.",)
    if fitted:
        options = replace(options, scheme=SCHEMES["auto"])
    contents, chosen = run_job(new_job(ranking, options, progress), options)
    return contents, (*notes, *chosen)


def _stored_options(old: Contents, max_size: int | str | None) -> Options:
    """A file of version 1 has no budget, and gets the default one, or twice its size if that is more."""
    stored, routing = old.options, old.routing
    budget = old.budget or max(DEFAULT_MAX_SIZE, 2 * old.size)
    return Options(
        scheme_named(old.scheme),
        k=min(max(int(stored.get("k", 3)), 1), MAX_K),
        stretch=None,
        exact_top=max(int(stored.get("least_exact_top", stored.get("exact_top", 0))), 0),
        epsilon=stored.get("epsilon"),
        tradeoff=stored.get("tradeoff"),
        max_size=budget if max_size is None else parse_size(max_size, "--max-size"),
        seed=max(int(stored.get("seed", 0)), 0),
        routing=KINDS[routing.kind] if routing else None,
        branching=routing.branching if routing else 2,
    )
