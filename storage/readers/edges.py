"""What every reader of graphs returns, and the pieces that it is made from."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from milepost.core.errors import InputError
from milepost.core.graph.edges import Edges as Edges
from milepost.core.kernels.arrays import Array
from milepost.core.names import IntegerNames, Names
from milepost.storage.readers.source import Source


def numbered(count: int) -> Names:
    """The names 1 .. count."""
    return IntegerNames(np.arange(1, count + 1))


def joined(parts: list[Array], dtype: Any = np.int32) -> Array:
    return np.concatenate([np.empty(0, dtype), *parts])


@contextmanager
def located(source: Source, line: int | None = None) -> Iterator[None]:
    """Put the file's name before the refusals of code that knows no file."""
    try:
        yield
    except InputError as error:
        raise source.refusal(str(error)[0].lower() + str(error)[1:], line) from None
