"""The oracle: distances, paths and labels by vertex name."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from milepost.answers import Estimate, Estimates, Mode
from milepost.core.building.job import Progress
from milepost.core.errors import InputError, UnsupportedError, warn
from milepost.core.guarantee import Guarantee
from milepost.core.inputs.arguments import thread_count, whole_number
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.queries.modes import Queries
from milepost.core.queries.proximity import Proximity
from milepost.core.search.paths import path_length
from milepost.files.output_path import output_path
from milepost.labels.encoding import encode_labels
from milepost.oracle.facts import facts
from milepost.oracle.pickling import reduced
from milepost.oracle.reach import ReachCalls, ReachSteps
from milepost.oracle.views import Views
from milepost.oracle.warming import warm
from milepost.routing.formats import encode_address, encode_table
from milepost.routing.router import Router
from milepost.routing.traces import Trace
from milepost.storage.oracle_file import Contents, load_contents

if TYPE_CHECKING:
    from milepost.building.changes import Changes

NameList = Iterable[object]


def load(path: str | os.PathLike[str]) -> "Oracle":
    """Open an oracle file. It is checked and mapped, not copied, so replace it only by renaming another over it."""
    contents = load_contents(Path(path))
    if contents.streets:
        raise UnsupportedError(
            f"{path} is a street file, which is asked by points. Use `milepost table` or milepost.load_streets."
        )
    return Oracle(contents)


class Oracle(ReachCalls):
    """Made by `milepost.build` or `milepost.load`. It never changes, and any number of threads may query it.

    A vertex is given by its name. `mode` is "best" (the smallest bound that two labels prove), "quick" (fewer
    look-ups, the same guarantee) or "exact" (the true distance, by a search if the oracle is approximate).
    """

    def __init__(self, contents: Contents, notes: tuple[str, ...] = ()) -> None:
        self.graph = contents.graph
        self.scheme = contents.scheme
        self.guarantee: Guarantee = contents.guarantee
        self.slope = contents.slope  # if set, the answer for a true distance d is at most slope·d + d mod 2
        self.best_slope = contents.best_slope  # the same, for mode best alone
        self.notes = notes  # what the build chose and why; a loaded oracle has none
        self.changes: Changes | None = None  # what `updated` did to make this one
        self._contents = contents
        self._names = contents.graph.names
        self._index, self._name_type = self._names.index, int if self._names.integer else str
        self._queries = Queries(self.graph, contents.shape, self.guarantee, contents.ranks, self.slope, self.best_slope)
        self._pair_queries: dict[str, tuple[Callable[[int, int], float], Callable[[Any], int]]] = {}
        self._proximity = Proximity(contents.graph)
        self._router = Router(contents, contents.routing) if contents.routing else None
        self.views = Views(contents, self._queries)
        self.steps = ReachSteps(contents.graph, self._queries, self.views.places)

    def distance(self, source: object, target: object, mode: Mode = "best") -> float:
        """A distance that is never below the true one, and `inf` exactly when there is no path."""
        try:
            query, find = self._pair_queries[mode]
        except (KeyError, TypeError):
            query, find = self._pair_queries[mode] = self._queries.pair_query(mode), self._names.find_one
        # Two calls of `index` take longer than the query itself, so names of the usual type skip them.
        if type(source) is type(target) is self._name_type:
            try:
                start, end = find(source), find(target)
                if start >= 0 and end >= 0:
                    return query(start, end)
            except (OverflowError, UnicodeEncodeError):
                pass
        return query(self._index(source), self._index(target))

    def estimate(self, source: object, target: object, mode: Mode = "best") -> Estimate:
        """The distance, with its proven lower bound and stretch."""
        distance, lower, stretch = self._queries.estimate(self._index(source), self._index(target), mode)
        return Estimate(distance, lower, stretch, stretch == 1)

    def distances(
        self, sources: NameList, targets: NameList, mode: Mode = "best", threads: int | None = None
    ) -> Floats:
        """The distance from each source to the target at the same place. A large batch uses all cores by default."""
        return self._queries.distances(*self._pairs(sources, targets), mode, thread_count(threads))

    def estimates(
        self, sources: NameList, targets: NameList, mode: Mode = "best", threads: int | None = None
    ) -> Estimates:
        """`estimate` for each source and the target at the same place, as arrays."""
        distance, lower, stretch = self._queries.estimates(*self._pairs(sources, targets), mode, thread_count(threads))
        return Estimates(distance, lower, stretch, stretch == 1)

    def matrix(self, sources: NameList, targets: NameList, mode: Mode = "best", threads: int | None = None) -> Floats:
        """The distance from every source (a row) to every target (a column)."""
        return self._queries.matrix(self._indices(sources), self._indices(targets), mode, thread_count(threads))

    def path(self, source: object, target: object, mode: Mode = "best") -> list[Any] | None:
        """The vertices of a path that is no longer than `distance` and repeats none, or None if there is no path."""
        path = self._queries.path(self._index(source), self._index(target), mode)
        return None if path is None else self._names.along(path)

    def path_length(self, path: NameList) -> float:
        """The sum of the weights along these vertices, or `inf` if two in a row have no edge."""
        return path_length(self.graph.forward, self._indices(path))

    def snap(self, x: float, y: float, *, max_offset: float | None = None, crs: object = None) -> tuple[Any, float]:
        """The vertex closest to a point, and how far off the point is: in metres for longitude and latitude.

        The vertex is None if that is more than `max_offset`. Without one, a point far outside the graph gets a warning.
        A point in the coordinate system `crs` is first projected to the graph's.
        """
        vertices, offsets = self.snaps([x], [y], max_offset=max_offset, crs=crs, threads=1)
        return vertices[0], offsets.item()

    def snaps(
        self,
        xs: Iterable[Any],
        ys: Iterable[float] | None = None,
        *,
        max_offset: float | None = None,
        crs: object = None,
        threads: int | None = None,
    ) -> tuple[list[Any], Floats]:
        """`snap` for many points: their vertices, and their offsets.

        Give x and y, or a GeoSeries alone. That, like the result of `read_points`, brings its own `crs`.
        """
        vertices, offsets, doubt = self.views.snaps(xs, ys, max_offset, threads, crs)
        warn(doubt)
        return vertices, offsets

    def coordinates(self, vertices: NameList) -> Floats:
        """A row of x and y for each vertex."""
        return self.views.places.coords[self._indices(vertices)]

    def label(self, vertex: object) -> bytes:
        """All that `milepost.label_distance` needs to know of this vertex, as msgpack."""
        return self._labels(np.array([self._index(vertex)]))[0]

    def labels(self, vertices: NameList) -> list[bytes]:
        """Each vertex's label."""
        return self._labels(self._indices(vertices))

    def _labels(self, indices: Array) -> list[bytes]:
        contents = self._contents
        vertices = {
            "vertex": map(str, self._names.take(indices)),
            "index": iter(indices.tolist()),
            "rank": None if contents.ranks is None else iter(contents.ranks[indices].tolist()),
            "stretch": iter(self._queries.stretches_of(indices)),
        }
        return encode_labels(
            contents.fingerprint,
            contents.shape.label_form or contents.shape.name,
            vertices | contents.shape.labels(indices),
        )

    def label_sizes(self, vertices: NameList) -> Array:
        """How many distances each vertex's label holds."""
        return self._contents.shape.label_sizes()[self._indices(vertices)]

    def route(self, source: object, target: object) -> list[Any] | None:
        """The vertices that a packet visits, of which one may come twice, or None if it cannot reach the target."""
        return self._routing().route(self._index(source), self._index(target))

    def trace_route(self, source: object, target: object) -> Trace:
        """The route with its length, its proven stretch and each hop's decision."""
        return self._routing().trace(self._index(source), self._index(target))

    def routing_table(self, vertex: object) -> bytes:
        """All that `milepost.forward` needs to know at this vertex, as msgpack."""
        return encode_table(self._routing().table(self._index(vertex)))

    def address(self, vertex: object) -> bytes:
        """All that `milepost.forward` needs to know of this destination, as msgpack."""
        return encode_address(self._routing().address(self._index(vertex)))

    def spanner(self) -> tuple[list[Any], list[Any], Floats]:
        """The sources, targets and weights of the edges in the oracle's spanning trees. They keep its stretch."""
        from milepost.core.shapes.trees import Trees

        shape = self._contents.shape
        if not (isinstance(shape, Trees) and shape.spanning):
            raise UnsupportedError("This oracle holds no spanning trees. Build it with --scheme spanning-trees.")
        sources, targets = shape.edges()
        weights = self.graph.to_scipy()[sources, targets] if len(sources) else np.empty(0)
        return self._names.take(sources), self._names.take(targets), weights

    def rank(self, vertex: object) -> int | None:
        """The vertex's priority rank, from 1, or None if the scheme uses no ranking."""
        index, ranks = self._index(vertex), self._contents.ranks
        return None if ranks is None else ranks.item(index)

    def ranking(self, count: int | None = None) -> list[Any]:
        """The `count` best-ranked vertices (by default all), best first; none if the scheme uses no ranking."""
        ranks = self._contents.ranks
        if ranks is None:
            return []
        best = np.flatnonzero(ranks <= (len(ranks) if count is None else whole_number(count, "count", 0, 2**63 - 1)))
        return self._names.take(best[np.argsort(ranks[best])])

    @property
    def vertices(self) -> list[Any]:
        """The names of all vertices."""
        return self.graph.vertices

    @property
    def fingerprint(self) -> str:
        """The file's checksum in hexadecimal. Each label carries it."""
        return self._contents.fingerprint.hex()

    def info(self) -> dict[str, Any]:
        """The oracle's facts, as JSON values."""
        return facts(self._contents, self._queries.exact, self._router)

    def updated(
        self,
        sources: NameList,
        targets: NameList,
        weights: Iterable[float],
        *,
        directed: bool | None = None,
        add: bool = False,
        skip_unknown: bool = False,
        max_size: int | str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "Oracle":
        """A new oracle in which each of these edges has its new weight, or is closed by `inf`. This one still answers.

        A row changes both directions of an undirected oracle's edge, and one direction of a directed oracle's, unless
        `directed` says otherwise. An edge that the graph lacks is refused, or added, or skipped. The size limit is the
        build's, unless `max_size` gives another. `changes` and `notes` of the result say what was done.
        """
        from milepost.building.updating import updated_contents

        rows, cores = (sources, targets, weights), thread_count(threads)
        contents, notes, changes = updated_contents(
            self._contents, rows, directed, add, skip_unknown, max_size, cores, progress
        )
        oracle = Oracle(contents, notes)
        oracle.changes = changes
        return oracle

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the oracle file. If that fails or is interrupted, an old file at `path` stays whole."""
        self._contents.save(output_path(path))

    def warm(self, *, wait: bool = True) -> None:
        """Load or compile every query kernel now, so that no later query waits for one.

        Without `wait`, it loads those that the cache has, and prepares the others to be interpreted.
        """
        warm(self, wait)

    def __contains__(self, vertex: object) -> bool:
        return bool(self._names.find([vertex])[0] >= 0)

    def __reduce__(self) -> tuple[Any, ...]:
        """A loaded oracle is pickled as its path and fingerprint, and a built one whole."""
        return reduced(Oracle, self._contents, self.notes)

    def __deepcopy__(self, _memo: object = None) -> "Oracle":
        return self

    __copy__ = __deepcopy__

    def __repr__(self) -> str:
        return f"<Oracle: {self.scheme}, {self.graph.vertex_count:,} vertices>"

    def _routing(self) -> Router:
        if not self._router:
            raise UnsupportedError(
                "This oracle has no routing tables. Build it with --routing prioritized (or tree, affine or stateless)."
            )
        return self._router

    def _pairs(self, sources: NameList, targets: NameList) -> tuple[Vertices, Vertices]:
        starts, ends = self._indices(sources), self._indices(targets)
        if len(starts) != len(ends):
            raise InputError(
                f"There are {len(starts):,} sources and {len(ends):,} targets. "
                "Give one of each per pair, or ask for a matrix."
            )
        return starts, ends
