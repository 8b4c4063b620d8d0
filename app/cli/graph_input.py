"""How a command takes a graph and its ranking, and says what it made of them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import milepost
from milepost.app.cli.reading_options import Reading


def read_inputs(
    path: Path, priority: Path | None, reading: Reading, progress: Callable[[str, int, int], None]
) -> tuple["milepost.Graph", list[Any] | None]:
    """The graph and its ranking. Warnings are shown at once, while a long build can still be called off."""
    progress("Reading the graph", 0, 0)
    whole = reading.next_file(path) | {"largest_component": False}  # a ranking is read against all of it
    graph, ranking = milepost.read_graph(path, **whole), None
    if priority is not None:
        ranking = milepost.read_ranking(priority, known=graph, **reading.next_file(priority, beside_graph=True))
    progress("Preparing", 0, 0)
    if reading.get("largest_component"):
        graph = graph.largest_component()
        if ranking:
            _refuse_cut_off(graph.two_way or graph, ranking)
    return graph, ranking


def _refuse_cut_off(component: "milepost.Graph", ranking: list[Any]) -> None:
    cut_off = component.names.find(ranking) < 0
    if cut_off.any():
        first, others = milepost.quoted(ranking[cut_off.argmax()]), cut_off.sum() - 1
        more = f", like {others:,} more" if others else ""
        raise milepost.InputError(
            f"The ranking's vertex {first} is outside the largest component{more}. "
            "Rank only vertices inside it, or leave --largest-component out."
        )


def graph_fields(graph: "milepost.Graph") -> list[tuple[str, object]]:
    """The summary's lines on what was assumed about a graph, and what was dropped."""
    import numpy as np

    origin, sizes = graph.origin, np.bincount(graph.components)
    edges = [f"{graph.edge_count:,}"]
    if origin.merged_edges:
        edges.append(f"parallel edges merged: {origin.merged_edges:,} (the lightest counts)")
    if origin.self_loops:
        edges.append(f"self-loops dropped: {origin.self_loops:,}")
    components = "1" if len(sizes) == 1 else f"{len(sizes):,}; vertices in the largest: {sizes.max():,}"
    if graph.directed:
        components += " (direction ignored)"
    return [
        ("format", origin.format),
        ("direction", "directed" if graph.directed else "undirected"),
        ("weights", origin.weight or ("as given" if graph.weighted else "none, so every edge counts 1")),
        ("vertices", f"{graph.vertex_count:,}"),
        ("edges", "; ".join(edges)),
        ("components", components),
        *_reach_fields(graph),
        *([("coordinates", coordinates_field(graph.coords_kind, graph.crs))] if graph.coords_kind else []),
    ]


def coordinates_field(kind: str | None, crs: str | None) -> str:
    return f"{kind}, {crs[:60]}" if crs else kind or "none"


def _reach_fields(graph: "milepost.Graph") -> list[tuple[str, object]]:
    """One-way edges cut vertices off in a way that `components` does not show."""
    import numpy as np

    mutual = np.bincount(graph.strong_components).max() if graph.directed else graph.vertex_count
    cut_off = f"{mutual:,} vertices all reach each other; --largest-component keeps only those"
    return [("reach", cut_off)] if mutual < graph.vertex_count else []
