"""`route`: a packet's way hop by hop. The other commands' flags and lines about routing are here too."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

import milepost
from milepost.app.cli.arguments import AsJson, OracleFile, Source
from milepost.app.cli.terminal import number, show_fields, show_json, show_table

_SIZES = ("table_entries", "table_bytes", "address_bytes", "header_bytes")
SIZE_TITLES = (*(name.replace("_", " ") for name in _SIZES), "bytes measured on")

RoutingOption = Annotated[
    str | None,
    typer.Option("--routing", metavar="KIND", help="Store routing tables: prioritized, tree, affine or stateless."),
]
BranchingOption = Annotated[
    int | None,
    typer.Option(
        "--branching", metavar="B", help="For --routing stateless: a larger B (default 2) shortens addresses."
    ),
]


def route(
    oracle: OracleFile,
    source: Source,
    target: Annotated[str, typer.Argument(metavar="TARGET", help="The packet's destination.")],
    as_json: AsJson = False,
) -> None:
    """Forward a packet hop by hop, and show each decision.

    The oracle must have been built with --routing.
    """
    trace = milepost.load(oracle).trace_route(source, target)
    if as_json:
        show_json({"source": source, "target": target} | trace.as_json())
        return
    if trace.path is None:
        show_fields([("path", "none: the two vertices are in different components"), ("length", "inf")])
        return
    path = " -> ".join(map(str, trace.path))
    show_fields([("path", path), ("length", number(trace.length)), ("stretch", number(trace.stretch))])
    if trace.hops:
        print()
        rows = (
            (count, hop.vertex, hop.next, number(hop.weight), hop.tree, hop.reason)
            for count, hop in enumerate(trace.hops, 1)
        )
        show_table(["hop", "at", "to", "weight", "in the tree of", "decision"], rows)


def routing_field(routing: Mapping[str, Any]) -> str:
    """One line about the `routing` of `Oracle.info`."""
    parts = [routing["kind"]]
    if routing["kind"] == "stateless":
        parts.append(f"branching {routing['branching']:,}")
    if routing["slope"]:
        parts.append(f"length at most {routing['slope'] - 1}d + 2⌈d/2⌉".replace(" 1d", " d"))
    return ", ".join([*parts, f"{milepost.format_size(routing['bytes'])} of the file"])


def size_cells(band: Mapping[str, Any]) -> list[str]:
    """A band's cells under `SIZE_TITLES`."""
    sizes = (f"{band[name]['mean']:,.0f} (max {band[name]['max']:,})" for name in _SIZES)
    whole = band["measured"] > band["last_rank"] - band["first_rank"]
    return [*sizes, "all" if whole else f"a sample of {band['measured']:,}"]
