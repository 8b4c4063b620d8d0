"""GML: nested lists of keys and values. The lists are told apart by NumPy, from the depth of each token."""

import html
import itertools
import re
from typing import Any

import numpy as np

from milepost.core.arrays import Array
from milepost.core.errors import InputError, quoted
from milepost.core.numbering import number_names
from milepost.storage.readers.attributes import chosen_attribute, to_floats, to_weights, warn_if_unused
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.pajek import labelled
from milepost.storage.readers.source import Source
from milepost.storage.readers.text import Text

_TOKEN = re.compile(r'\s*+(?:#.*+\s*+)*("[^"]*+"?|[\[\]]|[^\s\[\]"]++|\Z)')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(?:#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{2,10});")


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

    def members(self, lists: Array) -> tuple[Array, Array]:
        """The pairs that lie right inside these lists, all of one depth, and which of the lists holds each."""
        if not len(lists):
            return lists, lists
        depth = self.depths[lists[0]]
        above, inside = np.flatnonzero(self.depths == depth), np.flatnonzero(self.depths == depth + 1)
        owners = above[np.searchsorted(above, inside) - 1]
        held = np.isin(owners, lists)
        return inside[held], np.searchsorted(lists, owners[held])

    def lists(self, key: str, among: Array) -> Array:
        return among[(self.keys[among] == key) & (self.values[among] == "[")]

    def column(self, key: str, members: tuple[Array, Array], count: int) -> list[Any]:
        """The text of `key` in each of `count` lists, or None."""
        pairs, owners = members
        found = self.keys[pairs] == key
        column = np.full(count, None, object)
        column[owners[found]] = list(map(_unquoted, self.values[pairs[found]].tolist()))
        return column.tolist()


def _unquoted(value: str) -> str:
    if value[0] != '"':
        return value
    return _ENTITY.sub(_character, value[1:-1]) if "&" in value else value[1:-1]


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0]) or entity[0]


def read(source: Source) -> Edges:
    document = _Document(Text(source))
    graphs = document.lists("graph", np.flatnonzero(document.depths == 0))
    if len(graphs) > 1:
        raise document.refusal("a second graph starts here. Save each graph in a file of its own.", graphs[1])
    top = document.members(graphs)
    nodes, edges = document.lists("node", top[0]), document.lists("edge", top[0])
    if not len(edges):
        raise source.no_edges()
    source.check_counts(len(nodes), len(edges))
    of_nodes, of_edges = document.members(nodes), document.members(edges)
    ids = _required(document, "id", of_nodes, nodes)
    if not ids:
        raise document.refusal("the graph has edges, but no node. Add its nodes.", edges[0])
    numbers, places = number_names(ids)
    if len(numbers) < len(ids):
        node = np.setdiff1d(np.arange(len(ids)), np.unique(places, return_index=True)[1])[0]
        raise document.refusal(f"a second node has the id {quoted(ids[node])}. Give each its own.", nodes[node])
    labels = document.column("label", of_nodes, len(nodes))
    names, renamed = labelled(source, labels if any(labels) else None, numbers, places)
    by_number = renamed[np.argsort(places)]
    ends = []
    for role in ("source", "target"):
        written = _required(document, role, of_edges, edges)
        if (found := numbers.find(written)).min() < 0:
            fault = f"the edge's {role} {quoted(written[found.argmin()])} is the id of no node. Add the node."
            raise document.refusal(fault, edges[found.argmin()])
        ends.append(by_number[found])
    examples = dict(zip(document.keys[of_edges[0]].tolist(), document.values[of_edges[0]].tolist(), strict=True))
    attributes = [key for key in examples if key not in ("source", "target")]
    numeric = [key for key in attributes if key not in ("id", "key") and np.isfinite(to_floats([examples[key]])[0])]
    weights, chosen = None, chosen_attribute(source, attributes)
    if chosen:
        written = document.column(chosen, of_edges, len(edges))
        weights = to_weights(source, written, lambda edge: document.line_of(edges[edge]))
    else:
        warn_if_unused(source, numeric)
    declared = document.column("directed", top, 1)[0]
    directed = None if declared is None and source.options.directed else str(declared).lower() in ("1", "true")
    points = _points(document, nodes, of_nodes)
    coords = points[np.argsort(renamed)] if np.isfinite(points).all() else None
    return Edges("GML", names, ends[0], ends[1], weights, directed, chosen, coords=coords)


def _required(document: _Document, key: str, members: tuple[Array, Array], lists: Array) -> list[Any]:
    column = document.column(key, members, len(lists))
    if None in column:
        pair = lists[column.index(None)]
        raise document.refusal(f"this {document.keys[pair]} has no {key}. Add it.", pair)
    return column


def _points(document: _Document, nodes: Array, members: tuple[Array, Array]) -> Array:
    """Each node's x and y, its own or else those of its `graphics`; NaN where it has none."""
    if not (document.keys[members[0]] == "x").any():
        drawings = document.lists("graphics", members[0])
        if len(drawings) == len(nodes):
            members = document.members(drawings)
    return np.column_stack([to_floats(document.column(axis, members, len(nodes))) for axis in "xy"])
