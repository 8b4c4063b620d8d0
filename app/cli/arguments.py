"""The arguments and options that several commands share, and the rules for combining them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import typer

from milepost import InputError

OracleFile = Annotated[Path, typer.Argument(metavar="ORACLE", help="A file that `milepost build` wrote.")]
AnyFile = Annotated[Path, typer.Argument(metavar="ORACLE", help="A file that `milepost build` or `streets` wrote.")]
GraphFile = Annotated[Path, typer.Argument(metavar="GRAPH", help="The graph's file; - is standard input.")]
_SOURCE = typer.Argument(metavar="SOURCE", help="A vertex, named as in the graph.")
Source = Annotated[str, _SOURCE]
OptionalSource = Annotated[str | None, _SOURCE]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Inbound = Annotated[bool, typer.Option("--inbound", help="Measure to each source, not from it.")]
ModeOption = Annotated[
    Literal["best", "quick", "exact"],  # `milepost.answers.Mode`, whose module would load NumPy for `--help`
    typer.Option("--mode", help="best: the tightest bound; quick: fewer lookups; exact: the true distance, by search."),
]
Priority = Annotated[
    Path | None, typer.Option("--priority", metavar="FILE", help="Names, the most important first, or name,score rows.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Decides every random choice.")]
Threads = Annotated[int | None, typer.Option("--threads", metavar="N", help="By default, one for each core.")]


def one_or_file(arguments: Mapping[str, object], flag: str, file: Path | None) -> None:
    """A command answers either its `arguments`, all of them given, or the file that `flag` names."""
    given, names = [value is not None for value in arguments.values()], " and ".join(arguments)
    if file is None and not all(given):
        raise InputError(f"The question is incomplete. Give {names}, or {flag} FILE.")
    if file is not None and any(given):
        raise InputError(f"{flag} takes the place of {names}. Give one or the other.")


def refuse_flags(values: Mapping[str, object], reason: str) -> None:
    """Refuse the first of these flags that is set."""
    for name, value in values.items():
        if value:
            raise InputError(f"--{name.replace('_', '-')} {reason}. Leave it out.")
