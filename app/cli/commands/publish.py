"""`publish` and `unpublish`: an oracle's labels in Redis, for servers that have no oracle file."""

import time
from typing import Annotated

import typer

import milepost
from milepost.app.cli.arguments import OracleFile
from milepost.app.cli.process import tidy_interrupts
from milepost.app.cli.terminal import printable, progress_bars, say

Url = Annotated[str, typer.Argument(metavar="redis://HOST:PORT", help="One Redis, or any node of a Redis Cluster.")]


def publish(
    oracle: OracleFile,
    url: Url,
    name: Annotated[str | None, typer.Option(help="The name to serve it under. By default, the file's.")] = None,
) -> None:
    """Write an oracle's labels to Redis, for `milepost serve redis://HOST:PORT`."""
    started = time.perf_counter()
    with progress_bars() as progress, tidy_interrupts():
        name = milepost.publish(oracle, url, name, progress=progress)
    say(f"Published {printable(name)} in {time.perf_counter() - started:.1f} s.")


def unpublish(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The published oracle's name.")], url: Url
) -> None:
    """Remove a published oracle from Redis."""
    milepost.unpublish(name, url)
    say(f"Removed {printable(name)}.")
