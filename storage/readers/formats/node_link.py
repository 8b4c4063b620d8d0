"""NetworkX's node-link JSON. A file of JSON may turn out to be GeoJSON, and is then handed on."""

from typing import Any

import numpy as np

from milepost.core.errors import quoted
from milepost.core.graph.edges.columns import EdgeColumns
from milepost.core.graph.edges.conversions import add_positions, distinct_names
from milepost.core.graph.edges.frames import weigh_and_direct
from milepost.storage.readers.edges import Edges, located
from milepost.storage.readers.layers import geojson, layer_edges, record_cells
from milepost.storage.readers.source import Source
from milepost.storage.readers.tables.attributes import chosen_attribute, warn_if_unused
from milepost.storage.readers.text.documents import json_document

_ENDS = ("source", "target")


def read(source: Source) -> Edges:
    document, options = json_document(source), source.options
    if geojson.is_geojson(document):
        return layer_edges(source, geojson.read_layer(source, document))
    source.refuse_options(("source", "target", "tolerance"), "node-link JSON")
    nodes, links = _nodes_and_links(source, document)
    ids = [_name(source, node.get("id", place)) for place, node in enumerate(nodes)]
    ends: list[Any] = [link.get(role) for link in links for role in _ENDS]
    if None in ends:
        link, role = divmod(ends.index(None), 2)
        raise source.refusal(f"edge {link + 1} has no {_ENDS[role]}. Add it, under that key.")
    mentions, known = [_name(source, end) for end in ends], set(ids)
    if not known.issuperset(mentions) and all(type(end) is int and 0 <= end < len(ids) for end in ends):
        source.warn("the ends of some edges are no ids, so all were read as places in the list of nodes, as D3 does.")
        mentions = list(map(ids.__getitem__, ends))
    everyone = ids + [name for name in dict.fromkeys(mentions) if name not in known]
    labels, cells = record_cells(links)
    attributes = [label for label in labels if label not in (*_ENDS, "key")]
    chosen = chosen_attribute(source, attributes)
    with located(source):
        names, places = distinct_names(everyone)
        indices = names.find(mentions)
        declared = document.get("directed")
        edges = Edges("node-link JSON", names, indices[0::2].copy(), indices[1::2].copy(), None, _is_true(declared))
        columns = EdgeColumns(labels.index("source"), labels.index("target"), labels.index(chosen) if chosen else None)
        weigh_and_direct(edges, labels, cells, columns, options.directed, by_columns=declared is None)
    if chosen is None:
        warn_if_unused(source, {label: cells.sample(labels.index(label)) for label in attributes})
    if len(everyone) == len(nodes):
        facts = document.get("graph")
        crs = facts.get("crs") if isinstance(facts, dict) else None
        add_positions(edges, places, [np.fromiter((node.get(axis) for node in nodes), object) for axis in "xy"], crs)
    return edges


def _nodes_and_links(source: Source, document: Any) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if len(keys) != 1:
        raise source.refusal(
            'this JSON is neither GeoJSON nor a graph with "nodes" and one of "edges" and "links". '
            "Save it with networkx.node_link_data, or save the edges as CSV."
        )
    nodes, links = document.get("nodes", []), document[keys[0]]
    for key, items in (("nodes", nodes), (keys[0], links)):
        if not isinstance(items, list) or set(map(type, items)) - {dict}:
            raise source.refusal(f'in node-link JSON, "{key}" is a list of objects. Fix it.')
    if not links:
        raise source.refusal("the JSON has no edges. Check that it is the right file.")
    source.check_counts(len(nodes), len(links))
    return nodes, links


def _is_true(declared: Any) -> bool | None:
    return None if declared is None else str(declared).strip().lower() in ("true", "1", "yes")


def _name(source: Source, node: Any) -> str:
    """As `Graph.from_networkx` names the node. JSON has lists for its tuples."""
    if node is None or node == "" or isinstance(node, dict):
        raise source.refusal(f"{quoted(node)} is no id of a node. Give each a number or a text.")
    return str(_as_tuple(node, source.options.max_nesting))


def _as_tuple(node: Any, depth: int) -> Any:
    return tuple(_as_tuple(item, depth - 1) for item in node) if isinstance(node, list) and depth else node
