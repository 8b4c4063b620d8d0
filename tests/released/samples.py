"""One small example of each thing that the library hands to a program, made by public calls alone."""

import math
import tempfile
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_type_hints

import milepost
from milepost.labels import decode_label
from milepost.routing import decode_address, decode_table
from tests.towns import at, grid_town

SOURCES, TARGETS, WEIGHTS = [1, 2, 1, 3], [2, 3, 3, 4], [4, 3, 9, 2]
NUMBERS, TOWNS = [1, 2, 3, 4], ["Bern", "Zürich", "007", "東京"]
XS, YS = [8.50, 8.51, 8.52, 8.53], [47.3, 47.4, 47.5, 47.6]
BOTH_WAYS = [[0, 4, 7, 9], [4, 0, 3, 5], [7, 3, 0, 2], [9, 5, 2, 0]]
ONE_WAY = [[cell if i <= j else math.inf for j, cell in enumerate(row)] for i, row in enumerate(BOTH_WAYS)]


def graph(names: list[Any] = NUMBERS, directed: bool = False) -> milepost.Graph:
    sources, targets = ([names[end - 1] for end in ends] for ends in (SOURCES, TARGETS))
    return milepost.Graph.from_edges(sources, targets, WEIGHTS, directed)


@cache
def oracle() -> milepost.Oracle:
    return milepost.build(graph().with_coordinates(NUMBERS, XS, YS, kind="lonlat"), k=2, routing="prioritized")


@cache
def streets() -> milepost.Streets:
    with tempfile.TemporaryDirectory() as folder:
        return grid_town(3).build(Path(folder))


@cache
def results() -> dict[str, Any]:
    """By the name that the record gives each, which stays when a class moves or is renamed."""
    trace, verification = oracle().trace_route(1, 4), milepost.verify(oracle())
    comparison = milepost.compare(graph(), schemes=["prioritized"], k=2)
    embedding = milepost.embed(graph(), "frt")
    stops = [at(0.5, 0), at(2, 3)]
    return {
        "Address": decode_address(oracle().address(4)),
        "Band": oracle().guarantee[0],
        "BandDistortion": embedding.distortion()[0],
        "BandStretch": verification.bands[0],
        "ChangeTable": _changes(),
        "Comparison": comparison,
        "Estimate": oracle().estimate(1, 4, "exact"),
        "Estimates": oracle().estimates([1, 2], [4, 3], "exact"),
        "Fault": _fault(),
        "Hop": trace.hops[0],
        "Leg": streets().route(stops).legs[0],
        "Origin": graph().origin,
        "Route": streets().route(stops),
        "RoutingTable": decode_table(oracle().routing_table(1)),
        "Snaps": streets().snap(stops),
        "Stretch": comparison.trials[0].top,
        "Table": streets().table(stops),
        "Trace": trace,
        "Tree": embedding.tree,
        "Trial": comparison.trials[0],
        "Verification": verification,
    }


def _changes() -> Any:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # the table holds its file's name
        Path("changes.csv").write_text("1,2,closed\n")
        return milepost.read_changes("changes.csv")


def _fault() -> Any:
    """A sound oracle has no faults, so the class is taken from the field that would hold them."""
    kind = get_args(get_type_hints(milepost.Verification)["faults"])[0]
    return kind(mode="best", rule="too short", count=1, source="1", target="4", found="8")


def graphs() -> dict[str, milepost.Graph]:
    return {
        "integers": graph(),
        "text": graph(TOWNS),
        "directed": graph(directed=True).with_coordinates(NUMBERS, XS, YS, kind="lonlat"),
        "used-integers": _used(graph(directed=True)),
        "used-text": _used(graph(TOWNS)),
    }


def _used(fresh: milepost.Graph) -> milepost.Graph:
    """The same graph, now holding what it caches."""
    for member in dir(fresh):
        getattr(fresh, member)
    milepost.build(fresh).distance(*fresh.vertices[:2])
    if not fresh.directed:
        milepost.embed(fresh).distance(*fresh.vertices[:2])
    return fresh


def embeddings() -> dict[str, tuple[milepost.Embedding, list[float]]]:
    """Each with the distances that it gave from `SOURCES` to `TARGETS`, so it holds what it caches."""
    made = {method: milepost.embed(graph(), method) for method in ("frechet", "prioritized", "frt", "spanning-tree")}
    for embedding in made.values():
        assert (embedding.tree is None) != (embedding.vectors is None)
    return {method: (embedding, embedding.distances(SOURCES, TARGETS).tolist()) for method, embedding in made.items()}


def labels() -> list[tuple[Any, Any]]:
    """The decoded labels of vertices 1 and 4, in each shape that has labels."""
    oracles = [milepost.build(graph(), scheme=scheme) for scheme in ("exact", "separator", "near-exact")]
    return [(decode_label(each.label(1)), decode_label(each.label(4))) for each in oracles]


def errors() -> dict[str, Exception]:
    made = {
        name: getattr(milepost, name)("refused") for name in milepost.__all__ if name.endswith(("Error", "Warning"))
    }
    made["TooLargeError"] = milepost.TooLargeError("refused", 12)
    made["ServerError"] = milepost.ServerError("refused", "unavailable")
    try:
        milepost.build(graph(), [99])
    except milepost.InputError as error:
        made["unknown in a ranking"] = error
    return made
