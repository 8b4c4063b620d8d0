"""Writes an oracle of each shape and variant for the current format version, with its answers and downloads.

Run `python -m tests.stored.record` when a version or a variant is added. It never replaces a file.
"""

import dataclasses
import itertools
import tempfile
from pathlib import Path
from unittest import mock

import msgpack
import numpy as np

import milepost
from milepost.core.constructions.portals import decomposition
from milepost.storage.container import FORMAT_VERSION
from tests.core.constructions.columns.test_columns import columns_oracle
from tests.core.constructions.pruned.builds import pruned_oracle, social_sample
from tests.core.constructions.pruned.test_leaves import with_leaves
from tests.reference import Sample, random_sample
from tests.separable import build_tiered
from tests.towns import at, random_town

FOLDER = Path(__file__).parent
STOPS = [at(0.3, 1), at(3, 2.6), at(2, 0.5), at(1.5, 4)]
CLOSED = 33  # a way on some of the routes between those


def built(sample, name=int, coords_kind=None, crs=None, **options):
    sources, targets, *rest = sample.edges
    graph = milepost.Graph.from_edges(list(map(name, sources)), list(map(name, targets)), *rest)
    if coords_kind:
        coords = np.random.default_rng(0).uniform(-80, 80, (sample.n, 2))
        coords.flags.writeable = False
        graph = dataclasses.replace(graph, coords=coords, coords_kind=coords_kind, crs=crs)
    return milepost.build(graph, **options)


def with_long_paths(sample):
    with mock.patch.multiple(decomposition, SMALL_PIECE=1, CHEAP_CUT=0):
        return built(sample, scheme="near-exact")


def closed(oracle):
    return oracle.updated([0, 7], [1, 8], [np.inf, np.inf], skip_unknown=True)


def grid(weights, n=30, directed=False):
    return random_sample(0, n, None, weights, directed)


FOREST = Sample(30, [v // 3 for v in range(1, 28)], list(range(1, 28)), [100 * v for v in range(1, 28)])
CASES = {
    "hub": lambda: built(grid("tenths"), k=3, routing="prioritized"),
    "hub-affine": lambda: built(random_sample(0, 40, 1.5, "unweighted"), routing="affine"),
    "hub-unweighted": lambda: built(grid("unweighted", 80), scheme="thorup-zwick", k=2),
    "hub-short": lambda: built(grid("millions", 80), scheme="short-labels", k=2),
    "hub-restricted": lambda: built(grid("hundreds"), scheme="source-restricted", priority=range(0, 30, 3)),
    "hub-pruned": lambda: pruned_oracle(random_sample(0, 150, 5, "unweighted")),
    "hub-pruned-leaves": lambda: pruned_oracle(with_leaves(social_sample(2, 150, 6), list(range(0, 150, 2)))),
    "hub-pruned-directed": lambda: pruned_oracle(random_sample(0, 80, 2, "hundreds", True)),
    "separator": lambda: built(grid("millions"), "Zürich {}".format, "lonlat"),
    "separator-directed": lambda: built(random_sample(0, 40, 1.3, "hundreds", True), lambda v: (v - 9) * 10**12),
    "separator-ranked": lambda: built(random_sample(0, 40, 1.1, "tenths"), int, "plane", scheme="separator"),
    "separator-forest": lambda: built(FOREST, routing="tree"),
    "separator-closed": lambda: closed(built(grid("hundreds"))),
    "separator-projected": lambda: built(grid("hundreds"), int, "plane", "EPSG:2056"),
    "tiered": lambda: build_tiered(milepost.Graph.from_edges(*grid("millions", 80).edges), 0.3, priority=[9, 50]),
    "tiered-directed": lambda: build_tiered(milepost.Graph.from_edges(*grid("tenths", 60, True).edges), 0.1),
    "columns": lambda: columns_oracle(random_sample(0, 60, 2, "hundreds", True), priority=[3, 9], max_size=3500),
    "columns-unweighted": lambda: columns_oracle(random_sample(0, 60, 2, "unweighted"), max_size=2400),
    "portal": lambda: with_long_paths(grid("hundreds", 50)),
    "portal-floats": lambda: built(random_sample(0, 30, 1.1, "tenths"), scheme="near-exact"),
    "layers": lambda: built(grid("hundreds", 40), scheme="compact"),
    "layers-trees": lambda: built(grid("hundreds", 70), scheme="compact", tradeoff=3),
    "trees-ultrametric": lambda: built(grid("hundreds"), scheme="ramsey", epsilon=0.5),
    "trees-frt": lambda: built(grid("hundreds"), scheme="frt-ramsey"),
    "trees-spanning": lambda: built(grid("tenths"), routing="stateless"),
}


def some_vertices(oracle):
    """The two best ranks, whose labels may be unlike the others, and six more."""
    vertices = sorted(oracle.vertices)
    best = oracle.ranking(2) if oracle.rank(vertices[0]) else []
    return best + vertices[:: len(vertices) // 6][:6]


def answers(oracle, some):
    pairs, info = list(itertools.product(some, some)), oracle.info()
    return {
        "fingerprint": oracle.fingerprint,
        "ranks": list(map(oracle.rank, some)),
        "coordinates": oracle.coordinates(some).tolist() if info["coordinates"] else None,
        **{mode: [list(oracle.estimate(*pair, mode)) for pair in pairs] for mode in ("best", "quick")},
        "lengths": [oracle.path_length(oracle.path(*pair) or []) for pair in pairs] if info["paths"] else None,
        "routes": [oracle.route(*pair) for pair in pairs] if info["routing"] else None,
    }


def street_answers(streets):
    table, route = streets.table(STOPS), streets.route(STOPS[:2])
    return {"seconds": table.seconds.tolist(), "metres": table.metres.tolist(), "nodes": np.array(route.nodes).tolist()}


def downloads(oracle, some):
    info, everyone = oracle.info(), oracle.vertices
    return {
        "labels": oracle.labels(some) if info["labels"] else [],
        "tables": [[vertex, oracle.routing_table(vertex)] for vertex in everyone] if info["routing"] else [],
        "addresses": list(map(oracle.address, some)) if info["routing"] else [],
    }


def packets(tables, addresses, some):
    """For each pair, the vertex and the header after each hop; None if there is no route."""
    tables = dict(tables)
    for source, address in itertools.product(some, addresses):
        hops = [[source, None]]
        try:
            while (hop := milepost.forward(tables[hops[-1][0]], address, hops[-1][1]))[0] is not None:
                hops.append(list(hop))
        except milepost.UnreachableError:
            hops = None
        yield hops


if __name__ == "__main__":
    folder = FOLDER / f"version-{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for name, build in CASES.items():
        if not (file := folder / f"{name}.msgpack").exists():
            oracle = build()
            assert name.startswith(oracle.info()["shape"])
            recorded = downloads(oracle, some := some_vertices(oracle))
            recorded["packets"] = list(packets(recorded["tables"], recorded["addresses"], some))
            recorded |= {"some": some, "answers": answers(oracle, some)}
            file.with_suffix(".answers").write_bytes(msgpack.packb(recorded))
            oracle.save(file)
    with tempfile.TemporaryDirectory() as scratch:
        town = random_town(3).build(Path(scratch))
    for name, streets in {"town": town, "town-closed": town.updated(close=[CLOSED])}.items():
        if not (file := folder / f"{name}.streets").exists():
            file.with_suffix(".answers").write_bytes(msgpack.packb(street_answers(streets)))
            streets.save(file)
