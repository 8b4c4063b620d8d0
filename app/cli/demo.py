"""`demo`: the main job on a generated city, with a look at what a priority ranking buys."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import milepost
from milepost.app.cli.build import save, show_summary
from milepost.app.cli.describe import promise
from milepost.app.cli.output_file import check_output
from milepost.app.cli.serve import serve
from milepost.app.cli.terminal import number, progress_bars, say, show_table

_SAMPLED_VERTICES = 200


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="Where to save the oracle.")] = Path(
        "demo.msgpack"
    ),
    then_serve: Annotated[bool, typer.Option("--serve", help="Then serve it over HTTP.")] = False,
    host: Annotated[str, typer.Option(envvar="MILEPOST_HOST", help="With --serve: the address.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="MILEPOST_PORT", min=0, max=65535, help="With --serve: the port.")] = 8000,
) -> None:
    """Build a generated city, answer queries, and show how to go on."""
    check_output(output)
    say("Building a generated city. The first run also compiles the kernels, which later runs reuse.")
    with progress_bars() as progress:
        progress("Drawing the city", 0, 0)
        city, priority = milepost.demo_city()
        _check_replaceable(output, city)
        oracle = milepost.build(city, priority=priority, scheme="prioritized", k=3, progress=progress)
        save(oracle, output, progress)
    show_summary(city, oracle)
    _show_priority(oracle)
    file = shlex.quote(f"./{output}" if str(output).startswith("-") else str(output))
    say(
        f"\nSaved {output}. Go on with:\n"
        f"  milepost query {file} {priority[0]} {priority[3]} --path\n"
        f"  milepost verify {file}\n"
        f"  milepost serve {file}\n"
        "  milepost build YOUR_GRAPH -o yours.msgpack"
    )
    if then_serve:
        serve([output], host=host, port=port)


def _check_replaceable(output: Path, city: "milepost.Graph") -> None:
    """Only an earlier demo, or an empty file, may be written over."""
    if not output.exists() or output.stat().st_size == 0:
        return
    try:
        earlier = milepost.load(output).vertices
    except milepost.MilepostError:
        earlier = []
    if len(earlier) != city.vertex_count or city.names.find(earlier).min() < 0:
        raise milepost.InputError(f"{output} exists and is not the demo city. Move it, or give -o another name.")


def _show_priority(oracle: "milepost.Oracle") -> None:
    """For each band of ranks, its first vertex's answers to a sample of the least important ones."""
    import numpy as np

    ranking = oracle.ranking()
    targets = ranking[oracle.guarantee[-1].first_rank :]
    targets = targets[:: max(len(targets) // _SAMPLED_VERTICES, 1)]
    rows = []
    for band in oracle.guarantee:
        source = ranking[band.first_rank - 1]
        sources = [source] * len(targets)
        answers, truth = (oracle.distances(sources, targets, mode=mode) for mode in ("best", "exact"))
        worst = int(np.argmax(answers / truth))
        trip = f"{number(answers[worst])} s to {targets[worst]}, truly {number(truth[worst])} s"
        right = f"{np.mean(answers == truth):.0%}"
        rows.append(
            (source, band.first_rank, promise(band.stretch), right, trip if answers[worst] > truth[worst] else "-")
        )
    print(f"\nA better rank gets better answers. Driving times to {len(targets)} ordinary crossings:\n")
    show_table(["from", "rank", "guarantee", "exact", "worst answer"], rows)
