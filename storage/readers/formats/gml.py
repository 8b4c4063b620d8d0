"""GML: nested lists of keys and values. The lists are told apart by NumPy, from the depth of each token."""

import itertools
import re
from typing import Any, NamedTuple

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.systems import described
from milepost.core.kernels.arrays import Array, Floats, Vertices
from milepost.core.names import Names
from milepost.core.names.numbering import number_names
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.formats.vertex_labels import labelled, unescaped
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.attributes import chosen_attribute, to_floats, to_weights, warn_if_unused
from milepost.storage.readers.text.decoding import Text

_TOKEN = re.compile(r'\s*+(?:#.*+\s*+)*("[^"]*+"?|[\[\]]|[^\s\[\]"]++|\Z)')
_KEY = re.compile(r"[^\W\d][\w.-]*")


class _Members(NamedTuple):
    """The `pairs` that lie right inside some `lists`, and which of the lists holds each."""

    lists: Array
    pairs: Array
    owners: Array


class _Document:
    """Pair p has `keys[p]` and `values[p]`, and lies `depths[p]` lists deep. A list's value is "["."""

    def __init__(self, text: Text) -> None:
        self.source, self.content = text.source, text.data.decode()
        self._check_nesting(text)
        tokens = np.array(list(filter(None, _TOKEN.findall(self.content))), object)
        opens, closes = tokens == "[", tokens == "]"
        depths = np.cumsum(opens.astype(np.int64) - closes)
        self.places = np.flatnonzero(~closes)[0::2]
        self.keys = tokens[self.places]
        if (depths > self.source.options.max_nesting).any():
            raise self._too_deep(self._line_of_token(int((depths > self.source.options.max_nesting).argmax())))
        if (depths < 0).any():
            raise self.source.refusal(
                "this ] closes no list. Remove it.", self._line_of_token(int((depths < 0).argmax()))
            )
        wrong = list(itertools.filterfalse(_KEY.fullmatch, dict.fromkeys(self.keys.tolist())))
        if wrong:
            pair = int((self.keys == wrong[0]).argmax())
            raise self.refusal(f"expected a key, got {quoted(wrong[0])}. Fix it.", pair)
        if len(tokens) and (depths[-1] or self.places[-1] == len(tokens) - 1):
            raise self.refusal("the file ends inside a list, so it is cut off. Fetch it again.", len(self.places) - 1)
        if (bare := closes[self.places + 1]).any():
            raise self.refusal(f"the key {quoted(self.keys[bare.argmax()])} has no value. Add one.", int(bare.argmax()))
        self.values, self.depths = tokens[self.places + 1], depths[self.places]

    def _check_nesting(self, text: Text) -> None:
        """Refuse the plainest case before any token is made."""
        limit = min(text.options.max_nesting, 10**6)
        if deep := re.match(rb'(?:[^\[\]"#]*+\[){%d}' % (limit + 1), text.data):
            raise self._too_deep(text.line_at(deep.end() - 1))

    def _too_deep(self, line: int) -> InputError:
        limit = self.source.options.max_nesting
        return self.source.refusal(f"lists nest deeper than the limit of {limit}. Raise it with --max-nesting.", line)

    def _line_of_token(self, token: int) -> int:
        found = next(itertools.islice(_TOKEN.finditer(self.content), token, None))
        return self.content.count("\n", 0, found.start(1)) + 1

    def line_of(self, pair: int) -> int:
        return self._line_of_token(int(self.places[pair]))

    def refusal(self, fault: str, pair: int) -> InputError:
        return self.source.refusal(fault, self.line_of(pair))

    def members(self, lists: Array) -> _Members:
        """What lies in these lists, which are all of one depth."""
        if not len(lists):
            return _Members(lists, lists, lists)
        depth = self.depths[lists[0]]
        above, inside = np.flatnonzero(self.depths == depth), np.flatnonzero(self.depths == depth + 1)
        owners = above[np.searchsorted(above, inside) - 1]
        held = np.isin(owners, lists)
        return _Members(lists, inside[held], np.searchsorted(lists, owners[held]))

    def lists(self, key: str, among: Array) -> Array:
        return among[(self.keys[among] == key) & (self.values[among] == "[")]

    def column(self, key: str, members: _Members) -> list[Any]:
        """The text of `key` in each of the lists, or None."""
        lists, pairs, owners = members
        found = self.keys[pairs] == key
        column = np.full(len(lists), None, object)
        column[owners[found]] = list(map(_unquoted, self.values[pairs[found]].tolist()))
        return column.tolist()


def _unquoted(value: str) -> str:
    return unescaped(value[1:-1]) if value[0] == '"' else value


def read(source: Source) -> Edges:
    document = _Document(Text(source))
    graphs = document.lists("graph", np.flatnonzero(document.depths == 0))
    if len(graphs) > 1:
        raise document.refusal("a second graph starts here. Save each graph in a file of its own.", graphs[1])
    top = document.members(graphs)
    nodes, edges = (document.members(document.lists(key, top.pairs)) for key in ("node", "edge"))
    if not len(edges.lists):
        raise source.no_edges()
    source.check_counts(len(nodes.lists), len(edges.lists))
    if not len(nodes.lists):
        raise document.refusal("the graph has edges, but no node. Add its nodes.", edges.lists[0])
    numbers, places = _ids(document, nodes)
    labels = document.column("label", nodes)
    names, renamed = labelled(source, labels if any(labels) else None, numbers, places)
    by_number = renamed[np.argsort(places)]
    sources, targets = (by_number[_ends(document, role, edges, numbers)] for role in ("source", "target"))
    weights, chosen = _weights(document, edges)
    found = Edges("GML", names, sources, targets, weights, None, chosen)
    (declared,) = document.column("directed", top)
    if declared is not None or not source.options.directed:
        found.directed = _is_true(declared)
    own = np.array(document.column("directed", edges), object)  # as Gephi writes a mixed graph
    if len(marked := np.flatnonzero(np.not_equal(own, None))):  # type: ignore[call-overload]
        found.override_direction(marked, list(map(_is_true, own[marked])))
    if np.isfinite(points := _points(document, nodes)).all():
        found.coords = points[np.argsort(renamed)]
        found.coords_kind, found.crs, doubt = described(document.column("crs", top)[0])
        source.warn(None if source.options.coords_kind or source.options.coords else doubt)
    return found


def _is_true(value: str | None) -> bool:
    return str(value).lower() in ("1", "true")


def _ids(document: _Document, nodes: _Members) -> tuple[Names, Vertices]:
    ids = _required(document, "id", nodes)
    numbers, places = number_names(ids)
    if len(numbers) < len(ids):
        node = np.setdiff1d(np.arange(len(ids)), np.unique(places, return_index=True)[1])[0]
        raise document.refusal(f"a second node has the id {quoted(ids[node])}. Give each its own.", nodes.lists[node])
    return numbers, places


def _ends(document: _Document, role: str, edges: _Members, numbers: Names) -> Vertices:
    written = _required(document, role, edges)
    if (found := numbers.find(written)).min() < 0:
        fault = f"the edge's {role} {quoted(written[found.argmin()])} is the id of no node. Add the node."
        raise document.refusal(fault, edges.lists[found.argmin()])
    return found


def _weights(document: _Document, edges: _Members) -> tuple[Floats | None, str | None]:
    """The weights and their attribute, if there is one."""
    source = document.source
    examples = dict(zip(document.keys[edges.pairs].tolist(), document.values[edges.pairs].tolist(), strict=True))
    attributes = [key for key in examples if key not in ("source", "target")]
    if chosen := chosen_attribute(source, attributes):
        written = document.column(chosen, edges)
        return to_weights(source, written, lambda edge: document.line_of(edges.lists[edge])), chosen
    others = [key for key in attributes if key not in ("id", "key", "directed")]
    warn_if_unused(source, {key: [_unquoted(examples[key])] for key in others})
    return None, None


def _required(document: _Document, key: str, members: _Members) -> list[Any]:
    column = document.column(key, members)
    if None in column:
        pair = members.lists[column.index(None)]
        raise document.refusal(f"this {document.keys[pair]} has no {key}. Add it.", pair)
    return column


def _points(document: _Document, nodes: _Members) -> Floats:
    """Each node's x and y, its own or else those of its `graphics`; NaN where it has none."""
    if not (document.keys[nodes.pairs] == "x").any():
        drawings = document.lists("graphics", nodes.pairs)
        if len(drawings) == len(nodes.lists):
            nodes = document.members(drawings)
    return np.column_stack([to_floats(document.column(axis, nodes)) for axis in "xy"])
