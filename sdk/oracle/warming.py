"""One query of every kind, so that each kernel is loaded or compiled before a user waits for it."""

import contextlib
from typing import Any, get_args

import numpy as np

from milepost.answers import Mode
from milepost.core.errors import InputError, UnsupportedError
from milepost.core.kernels.tiers import eagerly


def warm(oracle: Any, wait: bool) -> None:
    """Use each query of an `Oracle`. Without `wait`, a kernel that is not compiled yet is interpreted."""
    with eagerly(wait):
        _ask_everything(oracle)
        oracle._queries.warm_search()


def _ask_everything(oracle: Any) -> None:
    """The pair asked for is an edge's, since a query with no path or no length would stop short."""
    names, (offsets, targets, _) = oracle.graph.names, oracle.graph.forward
    edge = [np.searchsorted(offsets, 0, side="right") - 1, targets[0]] if len(targets) else [0, 0]
    source, target = ends = names.take(np.array(edge))
    names.find([str(source)])
    for mode in get_args(Mode):
        oracle.distance(source, target, mode)
        oracle.estimate(source, target, mode)
        oracle.estimates(ends, ends, mode)
        oracle.distances(ends, ends, mode)
        oracle.matrix(ends * 4, ends, mode)
        with contextlib.suppress(UnsupportedError):
            oracle.path_length(oracle.path(source, target, mode) or [])
    oracle.within(source, 0)
    oracle.steps.warm()
    with contextlib.suppress(UnsupportedError, InputError):  # the origin may be too far away to measure
        oracle.views.snaps([0], [0], None, 1)  # which warns of nothing
    with contextlib.suppress(UnsupportedError):
        oracle.label(source)
    with contextlib.suppress(UnsupportedError):
        oracle.trace_route(source, target)
        oracle.routing_table(source)
        oracle.address(source)
