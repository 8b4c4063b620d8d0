"""The `milepost` command. Each subcommand loads what it needs when it runs, so that `--help` starts at once."""

import copy
import gc
import sys
from typing import Annotated

import typer

from milepost.app.cli import process
from milepost.app.cli.commands import (
    approximate,
    build,
    compare,
    demo,
    describe,
    embed,
    matrix,
    nearby,
    publish,
    query,
    reach,
    route,
    serve,
    spanner,
    streets,
    update,
    verify,
    warm,
)

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 120},
    epilog="New here? Run `milepost demo`.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _command in (
    demo.demo,
    build.build,
    update.update,
    describe.info,
    query.query,
    matrix.matrix,
    streets.streets,
    streets.table,
    nearby.nearest,
    nearby.within,
    nearby.snap,
    reach.k_nearest,
    reach.aggregate,
    reach.isochrone,
    route.route,
    spanner.spanner,
    verify.verify,
    embed.embed,
    approximate.approximate,
    serve.serve,
    publish.publish,
    publish.unpublish,
    describe.schemes,
    compare.compare,
    warm.warm,
):
    app.command(cls=process.Command)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"milepost {version('milepost')}")
        raise typer.Exit


@app.callback()
def _milepost(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn a graph into one file that answers how far, by which way, and how good that answer is."""


def _narrowed(words: list[str]) -> typer.Typer:
    """The app with only the command that these words name, since Typer sets up all that it has before it reads any."""
    named = [c for c in app.registered_commands if c.callback and [c.callback.__name__.replace("_", "-")] == words[:1]]
    narrow = copy.copy(app)
    narrow.registered_commands = named or app.registered_commands
    return narrow


def main() -> None:
    process.prepare_streams()
    process.stop_at_once_on_interrupt()
    gc.set_threshold(500_000)  # loading Numba makes many objects and little garbage
    try:
        _narrowed(sys.argv[1:])(prog_name="milepost")
    finally:
        process.drop_unwritable_output()
        gc.freeze()  # the exit need not search Numba's objects for cycles
