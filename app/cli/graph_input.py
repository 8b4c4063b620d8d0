"""How a command takes a graph and its ranking, and says what it made of them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import milepost
from milepost.app.cli.reading_options import Reading, beside_graph
from milepost.app.cli.terminal import printable, say


def checked_inputs(reading: Reading, *paths: Path | None) -> list[Path]:
    """The files among `paths` and the reading flags. A mistyped name is found before a large graph is read."""
    inputs = [Path(path) for path in (*paths, reading.get("coords")) if path is not None]
    files = [path for path in inputs if str(path) != "-"]
    if len(inputs) - len(files) > 1:
        raise milepost.InputError("Standard input (-) can be read only once. Give the other input as a file.")
    for file in files:
        if not file.exists():
            raise milepost.InputError(f"{file}: no such file. Check the name and the folder.")
    return files


def read_inputs(
    path: Path, priority: Path | None, reading: Reading, progress: Callable[[str, int, int], None]
) -> tuple["milepost.Graph", list[Any] | None]:
    """The graph and its ranking. Warnings are shown at once, while a long build can still be called off."""
    progress("Reading the graph", 0, 0)
    graph = milepost.read_graph(path, **reading)
    for warning in graph.origin.warnings:
        say(f"Warning: {printable(warning)}")
    ranking = None if priority is None else milepost.read_ranking(priority, known=graph, **beside_graph(reading))
    progress("Preparing", 0, 0)
    return graph, ranking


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
    return [
        ("format", origin.format),
        ("direction", "directed" if graph.directed else "undirected"),
        ("weights", origin.weight or ("as given" if graph.weighted else "none, so every edge counts 1")),
        ("vertices", f"{graph.vertex_count:,}"),
        ("edges", "; ".join(edges)),
        ("components", components + (" (direction ignored)" if graph.directed else "")),
        *([("coordinates", graph.coords_kind)] if graph.coords_kind else []),
    ]
