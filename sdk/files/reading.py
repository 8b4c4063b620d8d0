"""Reading graphs, rankings, and lists of vertices or points from files.

A path may name a plain file, a .gz, .bz2 or .xz, or a .zip of one file; "-" is standard input. Keywords are the
command line's flags, as docs/reference/graphs.md lists them. What is refused raises `InputError`,
with file, line and cause. A guess is a `MilepostWarning`.
"""

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from milepost.core.errors import InputError, warn
from milepost.core.graph import Graph
from milepost.core.kernels.arrays import Floats
from milepost.core.names import Names
from milepost.storage.readers.options import TABLE_KEYWORDS, parse_options
from milepost.storage.readers.source import open_source
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.vertices import lists, points, values

if TYPE_CHECKING:
    from milepost.files.changes import ChangeTable

FilePath: TypeAlias = str | os.PathLike[str]
Result = TypeVar("Result")

_CHANGE_KEYWORDS = ("format", "directed", "undirected", "source", "target", "weight", "unweighted", "max_edges")


def read_graph(path: FilePath, *, largest_component: bool = False, **options: Any) -> Graph:
    """The graph in a file of any known format. Its `origin` says what was assumed.

    The keywords are the reading flags of `milepost build`, above all `format`, `directed`, `source`, `target`,
    `weight`, `unweighted`, `coords` and, for OpenStreetMap, `profile`.
    """
    from milepost.storage.readers.graphs import read
    from milepost.warming.ahead import while_reading

    with while_reading(), open_source(path, parse_options(options)) as source:
        graph = read(source)
    warn(*graph.origin.warnings)
    return graph.largest_component() if largest_component else graph


def read_changes(path: FilePath, known: Graph | None = None, **options: Any) -> "ChangeTable":
    """The rows of an edge table as new weights, in order, with `inf` for `closed`. `.applied_to(oracle)` applies them.

    `known` is the oracle's graph. Its names settle what is a header and what separates fields, and its edges what a
    negative `reverse_cost` closes. The keywords are those of `read_graph` for a table.
    """
    from milepost.files.changes import ChangeTable
    from milepost.storage.readers import changes

    if not isinstance(known, Graph | None):
        raise _no_graph(known)
    with open_source(path, parse_options(options, (*_CHANGE_KEYWORDS, *TABLE_KEYWORDS))) as source:
        table = ChangeTable.of(changes.read(source, known), source)
    warn(*source.warnings)
    return table


def read_traffic(path: FilePath, **options: Any) -> "ChangeTable":
    """OSRM's rows of `from_node,to_node,km/h`, as `read_changes` gives them. `.applied_to(streets)` applies them."""
    from milepost.files.changes import ChangeTable
    from milepost.storage.readers.changes import traffic

    with open_source(path, parse_options(options, (*_CHANGE_KEYWORDS, *TABLE_KEYWORDS))) as source:
        table = ChangeTable.of(traffic.read_traffic(source), source)
    warn(*source.warnings)
    return table


def read_ranking(path: FilePath, known: Graph | Names | None = None, **options: Any) -> list[Any]:
    """The names in a ranking, best first. It is a list of names, or `name,score` rows of which the highest leads.

    With `known`, its names settle what is a header and what separates fields, and any other name is refused.
    """
    return _read_list(lists.read_ranking, path, known, options, beside_graph=True)


def read_vertices(path: FilePath, known: Graph | Names | None = None, **options: Any) -> list[Any]:
    """The names in a list of vertices, in order. `known` is as in `read_ranking`."""
    return _read_list(lists.read_vertices, path, known, options)


def read_pairs(path: FilePath, known: Graph | Names | None = None, **options: Any) -> tuple[Any, Any]:
    """The sources and the targets of a list of pairs: int64 arrays if all names are integers, else lists of text.

    The CSV that `milepost query --pairs` writes is such a list. `known` is as in `read_ranking`.
    """
    return _read_list(lists.read_pairs, path, known, options)


def read_points(path: FilePath, **options: Any) -> tuple[list[Any], Floats, Floats]:
    """The names, the x and the y of a table or a layer of points. Rows with no name are numbered from 1.

    The coordinates are as in the file. The x remember its system, so that `Oracle.snaps` can project them.
    """
    with open_source(path, parse_options(options, (*TABLE_KEYWORDS, "layer"))) as source:
        found = points.read_points(source)
    warn(*source.warnings)
    return found


def read_values(
    path: FilePath, columns: Sequence[str | int] = (), known: Graph | Names | None = None, **options: Any
) -> dict[str, Floats]:
    """The columns of numbers beside a file's points, or its `known` vertices, by label: values for `aggregate`.

    `columns` are labels, or numbers from 1. By default they are all that hold numbers, but for names and coordinates.
    """
    names, keywords = _known_names(known), (*TABLE_KEYWORDS, "layer") if known is None else TABLE_KEYWORDS
    with open_source(path, parse_options(options, keywords)) as source:
        found = values.read_values(source, names, [columns] if isinstance(columns, str) else columns)
    warn(*source.warnings)
    return found


def _read_list(
    read: Callable[[Text, Names | None], Result],
    path: FilePath,
    known: Graph | Names | None,
    options: dict[str, Any],
    beside_graph: bool = False,
) -> Result:
    names = _known_names(known)
    with open_source(path, parse_options(options, TABLE_KEYWORDS)) as source:
        found = read(Text(source, beside_graph), names)
    warn(*source.warnings)
    return found


def _known_names(known: Graph | Names | None) -> Names | None:
    if not isinstance(known, Graph | Names | None):
        raise _no_graph(known)
    return known.names if isinstance(known, Graph) else known


def _no_graph(known: object) -> InputError:
    return InputError(f"Expected a Graph as known, got {type(known).__name__}. Of an oracle, pass oracle.graph.")
