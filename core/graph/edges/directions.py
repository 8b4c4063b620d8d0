"""Which way each row of an edge table runs, where columns say so: as pgRouting, OSMnx, GMNS and Gephi write it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.cells import Cells
from milepost.core.graph.edges.columns import DIRECTION_WORDS, EdgeColumns, listed, reverse_columns, word_of
from milepost.core.kernels.arrays import Array, Floats, Vertices

_CLOSED, _ALONG, _AGAINST, _BOTH, _UNKNOWN = 0, 1, 2, 3, 7  # a bit for each direction that is open
_YES, _NO = ("yes", "true", "y", "t", "1"), ("no", "false", "n", "f", "0")
_BLANK = ("", "nan", "none", "null", "na", "n/a", "<na>", "nat", "\\n", "unknown")
_ONE_WAY = {
    **dict.fromkeys((*_YES, "ft", "forward", "oneway", "one-way", "one way", "directed"), _ALONG),
    **dict.fromkeys(("-1", "tf", "reverse", "reversed", "backward"), _AGAINST),
    **dict.fromkeys((*_NO, *_BLANK, "b", "both", "twoway", "two-way", "two way", "alternating", "undirected"), _BOTH),
    "reversible": _CLOSED,  # its direction depends on the hour
}
_TWO_WAY = {**dict.fromkeys((*_YES, *_BLANK), _BOTH), **dict.fromkeys(_NO, _ALONG)}
_TYPES = {"directed": _ALONG, **dict.fromkeys(("undirected", "mutual", *_BLANK), _BOTH)}


class DirectionColumns(NamedTuple):
    """The places of a cost and its reverse, as in pgRouting, and of a column of words such as `oneway`."""

    cost: int | None
    reverse: int | None
    words: int | None

    def holds(self, weight: int | None) -> bool:
        """Whether this column of weights is the cost, and so may be negative."""
        return weight is not None and weight == self.cost


class Directions(NamedTuple):
    """For each row, whether it is open `along` and `against`, and its `costs` each way if those are the weights.

    With `twins`, a two-way street may have a row for each direction. Rows of another `shape` are no twins.
    """

    along: Array
    against: Array
    costs: list[Floats] | None
    twins: bool
    columns: str
    doubts: list[str]
    shapes: Array | None = None

    def weights(self) -> Floats | None:
        """If the costs are the weights, one for each row: that along it, or against it if it runs only that way."""
        if self.costs is None:
            return None
        return np.where(self.along, self.costs[0], np.where(self.against, self.costs[1], 0))

    def arcs(
        self, sources: Vertices, targets: Vertices, weights: Floats | None
    ) -> tuple[Vertices, Vertices, Floats | None]:
        """The sources, targets and weights of the open directions."""
        against = self.open_against(sources, targets, weights is not None)
        starts, ends = (
            np.concatenate([a[self.along], b[against]]) for a, b in ((sources, targets), (targets, sources))
        )
        if weights is None:
            return starts, ends, None
        return starts, ends, np.concatenate([weights[self.along], (self.costs[1] if self.costs else weights)[against]])

    def open_against(self, sources: Vertices, targets: Vertices, weighted: bool = True) -> Array:
        """Which rows give an arc against them. A two-way row leaves that to its twin, if it has one."""
        against = self.against & ((sources != targets) | ~self.along)
        if self.twins and weighted:
            rows = np.flatnonzero(self.along & against)
            against[
                rows[_have_twins(sources[rows], targets[rows], None if self.shapes is None else self.shapes[rows])]
            ] = False
        return against

    def of_pieces(self, rows: Array, shares: Floats, lengths: Floats) -> "Directions":
        """For the pieces into which lines were cut: each has its row's direction, and a share of its costs."""
        with np.errstate(invalid="ignore"):  # a closed direction may cost infinitely much
            costs = self.costs and [cost[rows] * shares for cost in self.costs]
        return self._replace(along=self.along[rows], against=self.against[rows], costs=costs, shapes=lengths)

    def summary(self) -> str:
        one_way, closed = np.count_nonzero(self.along != self.against), np.count_nonzero(~(self.along | self.against))
        what = "rows" if self.shapes is None else "edges"
        counts = f"{one_way:,} of {len(self.along):,} {what} are one-way" + (
            f", and {closed:,} closed" if closed else ""
        )
        return f"Direction follows {self.columns}: {counts}."


def _direction_columns(labels: Sequence[str], cells: Cells, chosen: EdgeColumns) -> DirectionColumns | None:
    """The columns that give direction, if any do. Of several pairs of costs, it is the weight's own, else `cost`."""
    free = ["" if place in chosen[:2] else label for place, label in enumerate(labels)]
    words, pairs = list(map(word_of, free)), reverse_columns(free)
    cost = min(pairs, key=lambda place: (place != chosen.weight, words[place] != "cost"), default=None)
    reverse = pairs[cost] if cost is not None else words.index("reversecost") if "reversecost" in words else None
    named = [words.index(word) for word in DIRECTION_WORDS if word in words and words.index(word) != chosen.weight]
    if "oneway" in free and free.index("oneway") in named:  # osm2pgrouting also has one_way, with codes of its own
        named.insert(0, free.index("oneway"))
    if "type" in words:
        types = {str(value).strip().lower() for value in cells.sample(words.index("type"))}
        if "undirected" in types or ("directed" in types and types <= {*_TYPES}):  # not: directed, wrote, acted
            named.append(words.index("type"))
    return DirectionColumns(cost, reverse, next(iter(named), None)) if named or reverse is not None else None


def obeyed_columns(
    labels: Sequence[str], cells: Cells, chosen: EdgeColumns, asked: bool | None, notes: list[str]
) -> DirectionColumns | None:
    """The columns that give direction, unless the user `asked` for one. Then they get a line in `notes`."""
    columns = _direction_columns(labels, cells, chosen)
    if columns is None or asked is None:
        return columns
    unused = listed([labels[place] for place in columns[1:] if place is not None])
    notes.append(f"Every edge is {'one' if asked else 'two'}-way, as asked, so {unused} was not used.")
    return None


def read_directions(labels: Sequence[str], cells: Cells, columns: DirectionColumns, weight: int | None) -> Directions:
    """A negative or infinite cost closes its direction. Where none does, a column of words counts too."""
    doubts: list[str] = []
    used = [place for place in columns[:2] if place is not None]
    costs = cells.costs(*used) if used else []
    ways: Array = np.array(_BOTH)
    for cost, bit in zip(reversed(costs), (_AGAINST, _ALONG), strict=False):
        # A row that lacks its weight stays open, and is then refused.
        closed = (cost < 0) | np.isinf(cost) | (np.isnan(cost) & (bit == _AGAINST))
        ways = np.where(closed, ways & ~bit, ways)
    if costs and (blanks := np.count_nonzero(np.isnan(costs[-1]))):
        doubt = f"{blanks:,} rows have no number in {quoted(labels[used[-1]])}, and were taken as one-way."
        doubts.append(f"{doubt} Fill them in, or pass --undirected.")
    if columns.words is not None and (ways == _BOTH).all():
        used.append(columns.words)
        ways = _ways(labels[columns.words], *cells.words(columns.words), doubts)
    names = listed([labels[place] for place in used])
    return Directions(
        ways & _ALONG > 0, ways & _AGAINST > 0, costs if columns.holds(weight) else None, not costs, names, doubts
    )


def _ways(label: str, distinct: list[str], codes: Array, doubts: list[str]) -> Array:
    """The open directions of each row. What a letter means depends on the column's other values."""
    words = [word.strip().lower().removesuffix(".0").removesuffix(",0") for word in distinct]
    meanings = {"type": _TYPES, "twoway": _TWO_WAY, "bidirectional": _TWO_WAY}.get(word_of(label), _ONE_WAY)
    if meanings is _ONE_WAY:
        if "b" in words:  # Geofabrik and HERE: both, from the start, to the start
            meanings = meanings | {"f": _ALONG, "t": _AGAINST}
        elif {"F", "T"} & {*distinct} and word_of(label) != "directed":
            doubt = f"in column {quoted(label)}, T and F were read as true and false."
            doubts.append(f"{doubt} If F is forward and T is backward, write FT and TF.")
        if {"b", "ft", "tf"} & {*words} and "y" not in words:  # ArcGIS and HERE: in neither direction
            meanings = meanings | {"n": _CLOSED}
    ways = np.array([meanings.get(word, _UNKNOWN) for word in words], np.uint8)[codes]
    if (unknown := ways == _UNKNOWN).any():
        example = quoted(distinct[codes[unknown.argmax()]])
        doubts.append(
            f"column {quoted(label)} holds {example} or another unknown value in {np.count_nonzero(unknown):,} rows, "
            "which were taken as two-way. Write yes, no or -1; or pass --directed or --undirected."
        )
    return ways


def _have_twins(sources: Vertices, targets: Vertices, shapes: Array | None) -> Array:
    """Which of these rows have their reverse among them."""
    pairs = np.minimum(sources, targets).astype(np.int64) << 32 | np.maximum(sources, targets)
    distinct, groups = np.unique(pairs, return_inverse=True)
    if shapes is not None:
        distinct, groups = np.unique(groups << 32 | np.unique(shapes, return_inverse=True)[1], return_inverse=True)
    rising = sources < targets
    listed_ways = np.zeros((len(distinct), 2), np.bool_)
    listed_ways[groups, rising.astype(np.intp)] = True
    return (listed_ways[:, 0] & listed_ways[:, 1])[groups]
