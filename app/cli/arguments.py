"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Mode(StrEnum):
    best = "best"
    quick = "quick"
    exact = "exact"


OracleFile = Annotated[Path, typer.Argument(metavar="ORACLE", help="A file that `milepost build` wrote.")]
Source = Annotated[str, typer.Argument(metavar="SOURCE", help="A vertex, named as in the graph.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
ModeOption = Annotated[
    Mode,
    typer.Option("--mode", help="best: the tightest bound; quick: fewer lookups; exact: the true distance, by search."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Decides every random choice.")]
