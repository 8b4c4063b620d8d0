"""What `Oracle.info` says."""

from typing import Any

from milepost.core.schemes import SCHEMES
from milepost.routing.router import Router
from milepost.storage.oracle_file import Contents


def facts(contents: Contents, exact: bool, router: Router | None) -> dict[str, Any]:
    graph, scheme = contents.graph, SCHEMES.get(contents.scheme)
    return {
        "vertices": graph.vertex_count,
        "edges": graph.edge_count,
        "directed": graph.directed,
        "weighted": graph.weighted,
        "coordinates": graph.coords_kind,
        "crs": graph.crs,
        "integer_names": graph.names.integer,
        "scheme": contents.scheme,
        "shape": contents.shape.name,
        "k": contents.options.get("k"),
        "options": dict(contents.options),
        "entries": int(contents.shape.entries),
        "bytes": contents.size,
        "max_size": contents.budget,
        "full_size": contents.full_size,
        "query_cost": contents.shape.query_cost,
        "closed_edges": 0 if graph.closed is None else len(graph.closed) // (1 if graph.directed else 2),
        "exact": exact,
        "paths": scheme is None or scheme.paths,
        "labels": (scheme is None or scheme.labels) and contents.shape.has_labels,
        "searches": contents.shape.needs_search,
        "ranking": contents.ranking,
        "guarantee": [band._asdict() for band in contents.guarantee],
        "routing": router and router.facts(),
        "fingerprint": contents.fingerprint.hex(),
        "format_version": contents.version,
    }
