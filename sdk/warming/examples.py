"""Small examples of all that Milepost does, which between them call every kernel.

A kernel is compiled for each type of array that it meets, and an oracle uses the narrowest types that fit its graph. So
the common paths are taken with a graph of every kind.
"""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import milepost
from milepost.core.routing import KINDS
from milepost.warming.samples import WEIGHT_UNITS, sample_files, sample_graph, sample_map, sample_roads

Example: TypeAlias = Callable[[], object]

_EITHER = (False, True)


def common(folder: Path, units: Sequence[float | None] = WEIGHT_UNITS) -> Iterator[Example]:
    """Reading, the demo, the schemes that `build` chooses by itself, updates, streets, and their queries."""
    for path in sample_files(folder):
        yield partial(_read, path)
    yield lambda: _ask(folder, milepost.demo_city(16)[0], routing="prioritized", k=3)
    yield partial(_ask, folder, sample_roads)
    for unit, hubs, directed, busy in itertools.product(units, _EITHER, _EITHER, _EITHER):
        graph = partial(sample_graph, unit, hubs, directed, busy)
        yield partial(_ask, folder, graph)
        if not directed:
            yield partial(_ask, folder, graph, routing="prioritized")  # which selects k = 3
    for unit, directed in itertools.product(units, _EITHER):
        yield partial(_update, unit, directed)
    if find_spec("osmium"):
        yield partial(_drive, sample_map(folder))


def others(folder: Path, units: Sequence[float | None] = WEIGHT_UNITS) -> Iterator[Example]:
    """Every other scheme, routing kind and embedding."""
    for unit in units:
        graph = partial(sample_graph, unit)
        for scheme in milepost.SCHEMES.values():
            if scheme.weighted or unit is None:
                yield partial(_ask, folder, graph, scheme=scheme.name, priority=[0, 55] if scheme.listed else None)
        for kind in KINDS.values():
            if not kind.forests_only and (milepost.SCHEMES[kind.scheme].weighted or unit is None):
                yield partial(_ask, folder, graph, routing=kind.name)
        yield partial(_ask_without_labels, folder, unit)
        for method in milepost.METHODS:
            yield partial(_embed, graph, method)
    yield lambda: _ask(folder, milepost.Graph.from_edges([0, 1, 1], [1, 2, 3], [1, 2, 3]), routing="tree")
    yield partial(_embed, partial(sample_graph, 0.1), "ramsey")
    yield partial(_embed, graph, "frt", search="buckets")
    yield partial(_embed, graph, "prioritized", reduce=True)
    yield partial(
        _embed, lambda: milepost.Graph.from_edges([0] * 200, range(1, 201), 1.1 ** np.arange(200)), "bourgain"
    )


def _read(path: Path) -> None:
    graph = milepost.read_graph(path)
    graph.names.find_one(graph.vertices[0])
    graph.names.find([str(name) for name in graph.vertices[:2]])
    graph.names.along(np.zeros(2**16, np.int32))


def _ask(folder: Path, graph: Any, **options: Any) -> None:
    """Build an oracle of a graph, or of the one that a function returns, and use it as built and as loaded."""
    built = milepost.build(graph() if callable(graph) else graph, threads=1, **options)
    built.save(folder / "oracle.msgpack")
    for oracle in (built, milepost.load(folder / "oracle.msgpack")):
        oracle.warm(wait=False)
    milepost.verify(oracle, sources=1)
    some = oracle.vertices[::-7]
    oracle.matrix(some, some)


def _ask_without_labels(folder: Path, unit: float | None) -> None:
    """An oracle whose size limit leaves room for a few columns, or for none."""
    graph = sample_graph(unit, directed=True)
    size, whole = sum(array.nbytes for array in graph.arrays().values()), milepost.build(graph).info()["bytes"]
    for share in (0.5, 0.8):
        _ask(folder, graph, max_size=int(size + share * (whole - size)))


def _update(unit: float | None, directed: bool) -> None:
    milepost.build(sample_graph(unit, directed=directed), threads=1).updated([2], [1], [np.inf], threads=1)


def _embed(graph: Callable[[], "milepost.Graph"], method: str, **options: Any) -> None:
    embedding = milepost.embed(graph(), method, threads=1, **options)
    embedding.distance(0, 1)
    embedding.distances(np.arange(2), np.arange(2))


def _drive(path: Path) -> None:
    """With all labels, and with ever less room for them."""
    labelled = milepost.build_streets(path, threads=1)
    labelled.warm(wait=False)
    labelled.updated([1], [2], [10], threads=1)
    with contextlib.suppress(milepost.TooLargeError):
        for share in (0.9, 0.7, 0.5, 0.3):
            milepost.build_streets(path, max_size=int(share * labelled.info()["bytes"]), threads=1).warm(wait=False)
