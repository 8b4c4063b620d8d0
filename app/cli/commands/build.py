"""`build`: from a graph file to an oracle file, with a summary of what was assumed and chosen."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import milepost
from milepost.app.cli.arguments import GraphFile, Priority, Seed, Threads
from milepost.app.cli.commands.describe import scheme_fields, show_guarantee
from milepost.app.cli.files import checked_inputs, checked_output
from milepost.app.cli.graph_input import graph_fields, read_inputs
from milepost.app.cli.process import tidy_interrupts
from milepost.app.cli.reading_options import Reading, with_graph_flags
from milepost.app.cli.terminal import printable, progress_bars, say, show_fields


@with_graph_flags
def build(
    graph: GraphFile,
    output: Annotated[str, typer.Option("--output", "-o", metavar="OUT.msgpack", help="Where to save the oracle.")],
    reading: Reading,
    priority: Priority = None,
    priority_from: Annotated[
        Path | None,
        typer.Option(metavar="QUERY_LOG", help="Rank vertices by how often these pairs name them, after --priority."),
    ] = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="See `milepost schemes`. By default: exact if that fits.")
    ] = None,
    k: Annotated[
        int | None, typer.Option("-k", metavar="K", help="Stretch at most 2K - 1. A larger K gives a smaller file.")
    ] = None,
    stretch: Annotated[
        float | None, typer.Option(metavar="S", help="The worst stretch to accept, in place of -k.")
    ] = None,
    max_size: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="The largest file to write, such as 200MB. By default 2GB. If exact labels need more, the summary "
            "says about how much.",
        ),
    ] = None,
    exact_top: Annotated[
        int | None, typer.Option(metavar="N", help="Make the N best ranks exact to every vertex.")
    ] = None,
    epsilon: Annotated[
        float | None, typer.Option(metavar="E", help="The ε in the guarantee, for the schemes that have one.")
    ] = None,
    tradeoff: Annotated[
        int | None, typer.Option(metavar="N", help="For scheme compact: which of its trade-offs, 1 to 5.")
    ] = None,
    routing: Annotated[
        str | None, typer.Option(metavar="KIND", help="Store routing tables: prioritized, tree, affine or stateless.")
    ] = None,
    branching: Annotated[
        int | None,
        typer.Option(metavar="B", help="For --routing stateless: a larger B (default 2) shortens addresses."),
    ] = None,
    seed: Seed = 0,
    threads: Threads = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Search on a Dask cluster: tcp://HOST:PORT, or local.")
    ] = None,
    spill_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where large labels are kept while they are built.")
    ] = None,
) -> None:
    """Build an oracle from a graph file."""
    started = time.perf_counter()
    file = checked_output(output, checked_inputs(reading, graph, priority, priority_from))
    options: dict[str, Any] = {
        "scheme": scheme,
        "k": k,
        "stretch": stretch,
        "max_size": max_size,
        "exact_top": exact_top,
        "epsilon": epsilon,
        "tradeoff": tradeoff,
        "routing": routing,
        "branching": branching,
        "seed": seed,
    }
    milepost.check_options(**options, priority=bool(priority or priority_from), cluster=cluster is not None)
    with milepost.open_cluster(cluster, threads) as runner, progress_bars() as progress:
        loaded, ranking = read_inputs(graph, priority, reading, progress)
        options |= {"threads": threads, "cluster": runner, "spill_dir": spill_dir}
        queries = None
        if priority_from:
            queries = milepost.read_pairs(priority_from, **reading.next_file(priority_from, beside_graph=True))
        oracle = milepost.build(loaded, priority=ranking, priority_from=queries, progress=progress, **options)
        save(oracle, file, progress)
    show_summary(oracle)
    say(f"\nSaved {printable(output)} in {time.perf_counter() - started:.1f} s.")


def save(oracle: "milepost.Oracle | milepost.Streets", output: Path, progress: Callable[[str, int, int], None]) -> None:
    progress("Saving", 0, 0)
    with tidy_interrupts():
        oracle.save(output)


def show_summary(oracle: "milepost.Oracle") -> None:
    """Say how the graph was read, and what was built from it."""
    facts = oracle.info()
    notes = [("note", note) for note in (*oracle.graph.origin.notes, *oracle.notes)]
    show_fields([*graph_fields(oracle.graph), *scheme_fields(facts), *notes], sys.stderr)
    show_guarantee(facts, sys.stderr)
