"""Which schemes, options and graphs a kind of routing goes with. Messages name the flags."""

from typing import TYPE_CHECKING

from milepost.core.errors import InputError, quoted
from milepost.core.routing import KINDS, Kind

if TYPE_CHECKING:
    from milepost.core.graph import Graph


def check_routing(name: object, scheme: object, branching: object) -> Kind | None:
    """The kind that `--routing` names, or None if it is left out."""
    if name is not None and not (isinstance(name, str) and name in KINDS):
        raise InputError(f"Unknown kind of routing {quoted(name)}. Use one of: {', '.join(KINDS)}.")
    kind = None if name is None else KINDS[name]
    if kind and scheme not in (None, kind.scheme):
        raise InputError(
            f"--routing {kind.name} goes with scheme {kind.scheme}, not {quoted(scheme)}. Leave --scheme out."
        )
    if branching is not None and not (kind and "branching" in kind.options):
        users = " or ".join(other.name for other in KINDS.values() if "branching" in other.options)
        raise InputError(f"--branching is for --routing {users}. Pass that, or leave --branching out.")
    return kind


def check_routable(kind: Kind, graph: "Graph") -> None:
    """Refuse a graph that the kind's guarantee does not cover."""
    if graph.directed:
        raise InputError(
            "The graph is directed, and --routing needs an undirected one. "
            "Pass --undirected to ignore direction, or leave --routing out."
        )
    if kind.forests_only and (extra := graph.edge_count - graph.vertex_count + int(graph.components.max()) + 1):
        raise InputError(
            f"--routing {kind.name} needs a forest, and the graph has {extra:,} "
            f"{'edge that closes' if extra == 1 else 'edges that close'} a cycle. Use --routing prioritized."
        )
