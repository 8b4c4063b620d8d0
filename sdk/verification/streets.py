"""What `verify` checks of a street file beyond its oracle: tables and routes between points."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from milepost.core.streets.ends import add_straight_routes, ends_of, footings_of
from milepost.core.streets.weights import unpacked
from milepost.streets import Streets
from milepost.verification.audit import Fault

_TARGETS = 200


def street_faults(streets: Streets, sources: int, rng: np.random.Generator) -> list[Fault]:
    """The search runs on arcs that are weighed anew from the sections, so it also finds a stale oracle."""
    network = streets._network
    places = streets.views.place(rng.permutation(streets.views.sample(_TARGETS)))
    footings, count = footings_of(network, places.stations), len(network.turns.sides)
    leaving, arriving = ends_of(network, footings, False), ends_of(network, footings, True)
    starts, ends, weights = network.arcs()
    arcs, truth = csr_array((weights, (starts, ends)), (count, count)), np.full((_TARGETS, _TARGETS), np.inf)
    add_straight_routes(network, footings, footings, truth)
    columns, truth = np.repeat(np.arange(_TARGETS), np.diff(arriving.offsets)), truth[:sources]
    for row, found in enumerate(truth):
        for end in range(leaving.offsets[row], leaving.offsets[row + 1]):
            reached = leaving.weights[end] + dijkstra(arcs, indices=leaving.vertices[end])
            np.minimum.at(found, columns, reached[arriving.vertices] + arriving.weights)
    wanted = np.stack(unpacked(truth, network.ceiling), axis=2)
    routed = wanted.copy()
    for row, column in enumerate(rng.integers(_TARGETS, size=len(truth)).tolist()):
        legs = streets.views.legs(places.take(np.array([row, column])))
        routed[row, column] = (legs[0].seconds, legs[0].metres) if legs else np.inf
    answers = {"table": np.stack(streets.views.measure(places.take(slice(sources)), places), axis=2), "route": routed}
    faults = []
    for mode, given in answers.items():
        if len(wrong := np.argwhere((given != wanted).any(axis=2))):
            pair, (source, target) = tuple(wrong[0]), (f"{x},{y}" for x, y in places.points[wrong[0]].tolist())
            text = "{} s and {} m; a search finds {} s and {} m".format(*given[pair], *wanted[pair])
            faults.append(
                Fault(mode, "seconds or metres are not the fastest route's", len(wrong), source, target, text)
            )
    return faults
