"""`info` and `schemes`: what an oracle holds and proves, and what could be built."""

from collections.abc import Mapping
from typing import Any, TextIO

import milepost
from milepost.app.cli.arguments import AsJson, OracleFile
from milepost.app.cli.graph_input import coordinates_field
from milepost.app.cli.terminal import number, show_fields, show_json, show_table

_SIZES = ("table_entries", "table_bytes", "address_bytes", "header_bytes")
_SIZE_TITLES = (*(name.replace("_", " ") for name in _SIZES), "bytes measured on")


def info(oracle: OracleFile, as_json: AsJson = False) -> None:
    """Show an oracle's graph, scheme, size and guarantee by rank."""
    facts = milepost.load_any(oracle).info()
    if as_json:
        name = oracle.name.removesuffix(".msgpack").encode(errors="replace").decode()  # a path need not be text
        show_json({"name": name} | facts)
        return
    if "streets" in facts:
        show_fields([*street_fields(facts), ("fingerprint", facts["fingerprint"])])
        return
    show_fields(
        [
            ("vertices", f"{facts['vertices']:,}"),
            ("edges", f"{facts['edges']:,}"),
            *((name, _yes_or_no(facts[name])) for name in ("directed", "weighted")),
            ("coordinates", coordinates_field(facts["coordinates"], facts.get("crs"))),
            *scheme_fields(facts),
            *((name, _yes_or_no(facts[name])) for name in ("paths", "labels")),
            ("fingerprint", facts["fingerprint"]),
        ]
    )
    show_guarantee(facts)


def schemes(as_json: AsJson = False) -> None:
    """List the schemes that `build --scheme` takes."""
    rows = [
        {
            "name": scheme.name,
            "guarantee": scheme.guarantee,
            "options": ["-k" if name == "k" else "--" + name.replace("_", "-") for name in scheme.options],
            "supports": [name for name in ("paths", "labels", "directed") if getattr(scheme, name)],
            "source": scheme.source,
        }
        for scheme in milepost.SCHEMES.values()
    ]
    if as_json:
        show_json({"schemes": rows})
        return
    cells = ([" ".join(cell) if isinstance(cell, list) else cell for cell in row.values()] for row in rows)
    show_table(["scheme", "stretch", "options", "supports", "source"], cells)


def scheme_fields(facts: Mapping[str, Any]) -> list[tuple[str, object]]:
    """The lines about an oracle's scheme and size, from `Oracle.info`."""
    fields = [
        ("scheme", facts["scheme"]),
        ("shape", facts["shape"]),
        ("k", facts["k"]),
        ("ranking", facts["ranking"]),
        ("entries", f"{facts['entries']:,} ({facts['entries'] / facts['vertices']:,.1f} a vertex)"),
        ("bytes", f"{facts['bytes']:,} ({milepost.format_size(facts['bytes'])})"),
        ("a pair takes", facts["query_cost"]),
        ("full speed", facts["full_size"] and f"with --max-size of about {milepost.format_size(facts['full_size'])}"),
        (
            "closed turns" if "streets" in facts else "closed edges",
            f"{facts['closed_edges']:,}" if facts["closed_edges"] else None,
        ),
        ("routing", facts["routing"] and _routing_field(facts["routing"])),
    ]
    return [(label, value) for label, value in fields if value is not None]


def street_fields(facts: Mapping[str, Any]) -> list[tuple[str, object]]:
    """The lines about a street file, from `Streets.info`."""
    streets, restrictions = facts["streets"], facts["streets"]["restrictions"]
    base = "" if streets["base"] == streets["profile"] else f", based on {streets['base']}"
    return [
        ("profile", f"{streets['profile']}{base}; traffic keeps {streets['driving_side']}"),
        (
            "streets",
            f"{streets['metres'] / 1000:,.1f} km in {streets['sections']:,} sections; cut off: {streets['cut_off']:,}",
        ),
        ("bounds", "{:.4f},{:.4f} to {:.4f},{:.4f}".format(*streets["bounds"])),
        ("vertices", f"{facts['vertices']:,}, with {facts['edges']:,} turns"),
        ("restrictions", f"{restrictions['applied']:,} applied, {sum(restrictions['skipped'].values()):,} skipped"),
        *(("skipped", f"{count:,}: it {why}") for why, count in restrictions["skipped"].items()),
        *scheme_fields(facts),
    ]


def show_guarantee(facts: Mapping[str, Any], file: TextIO | None = None) -> None:
    """The stretch that holds for a pair, by the better of its two ranks."""
    print(file=file)
    rows = (
        (rank_range(band["first_rank"], band["last_rank"]), promise(band["stretch"])) for band in facts["guarantee"]
    )
    show_table(["ranks", "guarantee"], rows, file)
    if facts["routing"]:
        print(file=file)
        routes = (
            (rank_range(band["first_rank"], band["last_rank"]), promise(band["stretch"]), *_size_cells(band))
            for band in facts["routing"]["bands"]
        )
        show_table(["routes into ranks", "guarantee", *_SIZE_TITLES], routes, file)


def rank_range(first: int, last: int) -> str:
    return f"{first:,}" if first == last else f"{first:,} to {last:,}"


def promise(stretch: float | None) -> str:
    return "none" if stretch is None else "exact" if stretch == 1 else f"stretch {number(stretch)}"


def _routing_field(routing: Mapping[str, Any]) -> str:
    """One line about the `routing` of `Oracle.info`."""
    parts = [routing["kind"]]
    if routing["kind"] == "stateless":
        parts.append(f"branching {routing['branching']:,}")
    if routing["slope"]:
        parts.append(f"length at most {routing['slope'] - 1}d + 2⌈d/2⌉".replace(" 1d", " d"))
    return ", ".join([*parts, f"{milepost.format_size(routing['bytes'])} of the file"])


def _size_cells(band: Mapping[str, Any]) -> list[str]:
    """A band's cells under `_SIZE_TITLES`."""
    sizes = (f"{band[name]['mean']:,.0f} (max {band[name]['max']:,})" for name in _SIZES)
    whole = band["measured"] > band["last_rank"] - band["first_rank"]
    return [*sizes, "all" if whole else f"a sample of {band['measured']:,}"]


def _yes_or_no(fact: object) -> str:
    return "yes" if fact else "no"
