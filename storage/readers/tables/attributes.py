"""Weights among the named attributes of edges: GraphML's, GML's, and the {…} that ends a row of NetworkX's lists."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from milepost.core.graph.edges.columns import may_weigh, unused_weights, weight_attribute
from milepost.core.inputs.columns import as_numbers, unsound_weight, with_durations
from milepost.core.kernels.arrays import Floats
from milepost.storage.readers.edges import located
from milepost.storage.readers.source import Source


def chosen_attribute(source: Source, attributes: Sequence[str]) -> str | None:
    """The attribute that holds the weights, if one does."""
    with located(source):
        return None if source.options.unweighted else weight_attribute(attributes, source.options.weight)


def warn_if_unused(source: Source, samples: Mapping[str, Sequence[Any]]) -> None:
    """For a graph in which no weights were found. `samples` has some values of each attribute."""
    if not source.options.unweighted:
        source.warn(unused_weights([name for name, values in samples.items() if may_weigh(name, values)]))


def to_floats(written: Sequence[Any]) -> Floats:
    """`as_numbers` for texts, and faster where all are numbers."""
    with suppress(TypeError, ValueError):
        if "_" not in "".join(written):
            return np.fromiter(map(float, written), np.float64, len(written))
    return as_numbers(written, strict=False)


def to_weights(source: Source, written: Sequence[str | None], line_of: Callable[[int], int]) -> Floats:
    """The weights of edges, each of which must have one. `line_of(edge)` is asked only for a refusal."""
    with located(source):
        values = with_durations(to_floats(written), written)
    if unsound := unsound_weight(values, written.__getitem__):
        edge, fault = unsound
        raise source.refusal(fault, line_of(edge))
    return values
