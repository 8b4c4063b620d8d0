"""GraphML, streamed through Expat. A document type with declarations is refused, so nothing expands or is fetched."""

import re
from array import array
from functools import cached_property
from typing import Any
from xml.parsers import expat

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.systems import described
from milepost.core.kernels.arrays import Floats
from milepost.core.names.numbering import number_names
from milepost.core.sizes import format_size
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.attributes import chosen_attribute, to_floats, to_weights, warn_if_unused
from milepost.storage.readers.text.xml import DECLARES_ENTITIES, refuse_stray_bytes, xml_chunks

_DIRECTIONS = {"directed": True, "undirected": False}
_NUMERIC_TYPES = ("int", "long", "float", "double")
_PLAIN_DATA = re.compile(r"""data key=["']([^"'<]+)["']>([^<]+)<""")
_SAMPLED = 2**16  # bytes, from the file's end, since edges follow nodes


class _Values:
    """The texts of one attribute, with the number of the edge or vertex that has each."""

    def __init__(self, domain: str) -> None:
        self.domain = domain
        self.owners = array("q")
        self.texts: list[str] = []
        self.default: str | None = None

    def column(self, count: int) -> list[Any]:
        column = np.full(count, self.default, object)
        column[np.asarray(self.owners)] = self.texts
        return column.tolist()


class _Reader:
    """Expat's handlers. Python runs when an element starts, and when one ends whose text is wanted."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start_root
        parser.StartDoctypeDeclHandler = self._start_doctype
        parser.SkippedEntityHandler = lambda name, _: self._start_doctype(name, None, None, True)
        self.open: list[str] = []
        self.pieces: list[str] = []
        self.keys: list[dict[str, Any]] = []
        self.wanted: dict[tuple[str | None, str], _Values] = {}  # by key and domain: writers reuse ids across domains
        self.weights, self.x, self.y, self.crs = map(_Values, ("edge", "node", "node", "graph"))
        self.index: dict[str, int] = {}
        self.ends, self.lines = array("i"), array("q")
        self.exceptions: dict[int, bool] = {}  # edges with a direction of their own, or of a nested graph's
        self.nested: dict[int, bool | None] = {}  # the direction of the latest graph at each depth below the top one
        self.directed: bool | None = None
        self.weight: str | None = None
        self.graph_seen = False
        self._tail = b""

    def refusal(self, fault: str) -> InputError:
        return self.source.refusal(fault, self.parser.CurrentLineNumber)

    def _start_doctype(self, name: str, system: object, public: object, declares: int) -> None:
        if declares:
            raise self.refusal(DECLARES_ENTITIES)

    def _start_root(self, root: str, attributes: dict[str, str]) -> None:
        if root.rpartition(":")[2] != "graphml":
            raise self.refusal(f"this is XML, but {quoted(root)} and not GraphML. Save the graph as GraphML.")
        parser, opened, pieces, wanted, index = self.parser, self.open, self.pieces, self.wanted, self.index
        ends, lines, nested, deepest = self.ends, self.lines, self.nested, self.source.options.max_nesting
        prefix, close, keep = root.removesuffix("graphml"), opened.remove, pieces.append
        data, edge, node = prefix + "data", prefix + "edge", prefix + "node"
        owner, domain, depth, values = 0, "", 0, self.weights

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal owner, domain, depth, values
            opened.append(tag)
            if tag == data and len(opened) <= deepest:
                if found := wanted.get((attributes.get("key"), domain if len(opened) == depth + 1 else "graph")):
                    values, parser.CharacterDataHandler, parser.EndElementHandler = found, keep, end_value
            elif len(opened) > deepest:
                raise self.refusal(f"elements nest deeper than the limit of {deepest}. Raise it with --max-nesting.")
            elif tag == edge:
                owner, domain, depth = len(lines), "edge", len(opened)
                ends.append(index.setdefault(attributes["source"], len(index)))
                ends.append(index.setdefault(attributes["target"], len(index)))
                lines.append(parser.CurrentLineNumber)
                if "directed" in attributes:
                    self.exceptions[owner] = attributes["directed"].lower() in ("true", "1")
                elif nested and (inherited := nested.get(depth - 1)) is not None:
                    self.exceptions[owner] = inherited
            elif tag == node:
                owner, domain, depth = index.setdefault(attributes["id"], len(index)), "node", len(opened)
            elif tag.startswith(prefix):
                self._start_rare(tag.removeprefix(prefix), attributes)

        def end_value(tag: str) -> None:
            close(tag)
            if tag == data:
                parser.CharacterDataHandler, parser.EndElementHandler = None, close
                values.owners.append(owner)
                values.texts.append("".join(pieces))
                pieces.clear()

        opened.append(root)
        parser.StartElementHandler, parser.EndElementHandler = start, close

    def _start_rare(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "key":
            if self.graph_seen:
                raise self.refusal("a key is declared after the graph began. Move it above <graph>.")
            self.keys.append({"for": "all", "attr.name": attributes["id"], **attributes, "default": None})
        elif tag == "default" and self.keys and not self.graph_seen:
            self._read_default(self.keys[-1])
        elif tag == "hyperedge":
            raise self.refusal("a hyperedge has no source and target. Replace it with edges.")
        elif tag == "graph":
            self._start_graph(_DIRECTIONS.get(attributes.get("edgedefault", "").lower()))

    def _start_graph(self, directed: bool | None) -> None:
        if len(self.open) > 2:
            self.nested[len(self.open)] = directed
        elif self.graph_seen:
            raise self.refusal("a second graph starts here. Save each graph in a file of its own.")
        else:
            self.graph_seen, self.directed = True, directed
            self._choose_keys()

    def _read_default(self, key: dict[str, Any]) -> None:
        def end(tag: str) -> None:
            self.open.remove(tag)
            self.parser.CharacterDataHandler, self.parser.EndElementHandler = None, self.open.remove

        key["default"] = []
        self.parser.CharacterDataHandler, self.parser.EndElementHandler = key["default"].append, end

    def _edge_keys(self) -> list[dict[str, Any]]:
        """One name may have several."""
        return [key for key in self.keys if key["for"] in ("edge", "all")]

    def samples(self) -> dict[str, list[Any]]:
        """Some values of each of the edges' attributes. OSMnx declares even its numbers as strings."""
        written: dict[str, list[str]] = {}
        for key, value in _PLAIN_DATA.findall(self._tail.decode(errors="replace")):
            written.setdefault(key, []).append(value)
        return {
            key["attr.name"]: [0] if key.get("attr.type") in _NUMERIC_TYPES else written.get(key["id"], [])
            for key in self._edge_keys()
            if key["attr.name"] != self.weight
        }

    def _choose_keys(self) -> None:
        self.weight = chosen_attribute(self.source, list(dict.fromkeys(key["attr.name"] for key in self._edge_keys())))
        if not (self.weight or self.source.options.unweighted or any(key["id"] == "weight" for key in self.keys)):
            self.weight, self.wanted["weight", "edge"] = "weight", self.weights  # its key may be left undeclared
        for name, values in ((self.weight, self.weights), ("x", self.x), ("y", self.y), ("crs", self.crs)):
            for key in self.keys:
                if key["attr.name"] == name and key["for"] in (values.domain, "all"):
                    self.wanted.setdefault((key["id"], values.domain), values)
                    values.default = "".join(key["default"]) if key["default"] else values.default

    @cached_property
    def _unwanted(self) -> re.Pattern[bytes]:
        """Plain data of no use, which costs far less to cut out than to parse. It holds no line end."""
        keys = "|".join(re.escape(str(key)) for key, _ in self.wanted)
        return re.compile(f'<data key="(?!(?:{keys})")[\\w.-]++">[^<&\r\n]*+</data>'.encode())

    def parse(self) -> None:
        size, limit = 0, self.source.options.max_line_length
        try:
            for whole in xml_chunks(self.source):
                chunk = self._unwanted.sub(b"", whole) if self.graph_seen else whole
                self.parser.Parse(chunk)
                size, self._tail = size + len(chunk), (self._tail + whole[-_SAMPLED:])[-_SAMPLED:]
                self.source.check_counts(len(self.index), len(self.lines), self.parser.CurrentLineNumber)
                if size - self.parser.CurrentByteIndex > limit:
                    raise self.refusal(
                        f"a tag is past the limit of {format_size(limit)}. Raise it with --max-line-length."
                    )
            self.parser.Parse(b"", True)
        except KeyError as error:
            raise self.refusal(f"an element lacks its {error}. Add the attribute.") from None
        except expat.ExpatError as error:
            if error.code == expat.errors.codes[expat.errors.XML_ERROR_INVALID_TOKEN]:
                refuse_stray_bytes(self.source)
            fault = (
                f"the XML is cut off or not well formed ({expat.ErrorString(error.code)}). Fix it, or fetch it again."
            )
            raise self.source.refusal(fault, error.lineno) from None


def read(source: Source) -> Edges:
    reader = _Reader(source)
    reader.parse()
    count = len(reader.lines)
    if not count:
        raise source.no_edges()
    if "" in reader.index:
        raise source.refusal("a node or an end of an edge has an empty id. Give it one.")
    names, places = number_names(list(reader.index))
    ends, weights = places[np.asarray(reader.ends)], None
    if reader.weight and (reader.weights.texts or reader.weights.default or source.options.weight):
        weights = to_weights(source, reader.weights.column(count), reader.lines.__getitem__)
    else:
        warn_if_unused(source, reader.samples())
    edges = Edges("GraphML", names, ends[0::2], ends[1::2], weights, reader.directed, reader.weight)
    if reader.exceptions:
        edges.override_direction(list(reader.exceptions), list(reader.exceptions.values()))
    if (points := _points(reader)) is not None:
        edges.coords = points[np.argsort(places)]
        edges.coords_kind, edges.crs, doubt = described(next(iter(reader.crs.texts), reader.crs.default))
        source.warn(None if source.options.coords_kind or source.options.coords else doubt)
    return edges


def _points(reader: _Reader) -> Floats | None:
    if not (reader.x.texts and reader.y.texts):
        return None
    points = np.column_stack([to_floats(axis.column(len(reader.index))) for axis in (reader.x, reader.y)])
    if np.isfinite(points).all():
        return points
    reader.source.notes.append("Some nodes have no numeric x and y, so no coordinates were kept.")
    return None
