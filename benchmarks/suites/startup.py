"""What a user waits for on a fresh install, against the same with a full kernel cache, and for the command to start.

`MILEPOST_BENCH_RELEASE` may name the `milepost` program of release 0.1.0, as the peer for what a first run adds.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import MILEPOST, NEW_YORK, Row, duration, seconds
from benchmarks.running_server import RunningServer

Settings = dict[str, str]

_RELEASE = os.environ.get("MILEPOST_BENCH_RELEASE")
_USUAL = {"MILEPOST_KERNELS": "auto"}
_PYTHON = """
import milepost
oracle = milepost.build(milepost.read_graph("graph.csv", directed={directed}))
oracle.estimate("v0", "v2"), oracle.matrix(["v0", "v1"], ["v2", "v3"])
"""


def _command(folder: str, settings: Settings, *words: str | Path) -> None:
    subprocess.run(words, cwd=folder, env=os.environ | settings, check=True, capture_output=True)


def _cold(folder: str) -> Settings:
    return _USUAL | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}


def _cold_and_full(work: Callable[[Settings], None], folder: str) -> tuple[float, float]:
    """The time with an empty cache, and with the install's own, which a first run fills."""
    work({"MILEPOST_KERNELS": "compiled"})
    return seconds(partial(work, _cold(folder)), 1), seconds(partial(work, _USUAL), 1)


def _small_graphs() -> Iterator[tuple[str, np.ndarray, bool]]:
    """A random graph is the hardest kind: its separators are the largest."""
    yield "3 edges", np.array([[0, 1, 68], [1, 2, 39], [1, 3, 62]]), False
    rng = np.random.default_rng(0)
    ends = np.concatenate([[[0, 1], [1, 2], [1, 3]], rng.integers(0, 400, (997, 2))])
    yield "1,000 random arcs", np.column_stack([ends, rng.integers(1, 100, 1000)]), True


def _serve(folder: str, settings: Settings) -> float:
    """The time to the first answer, which leaves out that of stopping."""
    servers = []

    def start() -> None:
        servers.append(RunningServer(Path(folder), Path(folder, "graph.msgpack"), env=settings))
        servers[0].http.get("/v1/oracles/graph/distance?source=v0&target=v2").raise_for_status()

    taken = seconds(start, 1)
    with servers[0]:
        return taken


def small_graphs() -> Iterator[Row]:
    for title, edges, directed in _small_graphs():
        with tempfile.TemporaryDirectory() as folder:
            names = [f"v{vertex}\n" for vertex in np.unique(edges[:, :2])]
            Path(folder, "graph.csv").write_text("from,to,length\n" + "".join(f"v{a},v{b},{w}\n" for a, b, w in edges))
            Path(folder, "names.txt").write_text("".join(names))
            commands = {
                "`build`": (MILEPOST, "build", "graph.csv", "-o", "graph.msgpack", *["--directed"] * directed),
                "`query --path`": (MILEPOST, "query", "graph.msgpack", "v0", "v2", "--path"),
                f"`matrix` of {len(names)} × {len(names)}": (
                    MILEPOST,
                    "matrix",
                    "graph.msgpack",
                    "--sources=names.txt",
                ),
                "the README's Python": (sys.executable, "-c", _PYTHON.format(directed=directed)),
            }
            times = {
                what: _cold_and_full(lambda settings, words=words: _command(folder, settings, *words), folder)
                for what, words in commands.items()
            }
            _serve(folder, {"MILEPOST_KERNELS": "compiled"})
            times["`serve` to its first answer"] = _serve(folder, _cold(folder)), _serve(folder, _USUAL)
        for what, (cold, full) in times.items():
            peer = f"a full cache: {duration(full)}"
            yield Row(f"empty cache, {title}: {what}", duration(cold), peer, cold / full, "× the time", at_most=2)


def _demo(program: str, folder: str, settings: Settings) -> None:
    _command(folder, settings, program, "demo", "-o", Path(tempfile.mkdtemp(dir=folder), "demo.msgpack"))


def _new_york(program: str, folder: str, settings: Settings) -> None:
    _command(folder, settings, program, "build", NEW_YORK.resolve(), "-o", "roads.msgpack")
    _command(folder, settings, program, "query", "roads.msgpack", "1", "5000", "--path")


def first_runs() -> Iterator[Row]:
    for title, work in (("`milepost demo`", _demo), ("New York, built and queried", _new_york)):
        with tempfile.TemporaryDirectory() as folder:
            cold, full = _cold_and_full(partial(work, MILEPOST, folder), folder)
            what, ours = f"what a first run adds: {title}", f"{duration(cold - full)} to {duration(full)}"
            if not _RELEASE:
                yield Row(what, ours, "", cold - full, "s more")
                continue
            released = partial(work, _RELEASE, folder, _cold(folder))
            first, later = seconds(released, 1), seconds(released, 1)
        peer = f"0.1.0: {duration(first - later)} to {duration(later)}"
        yield Row(what, ours, peer, (cold - full) / (first - later), "× the time", at_most=0.5)


def commands() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        _command(folder, {}, MILEPOST, "demo")
        for title, words, library, limit in (
            ("`milepost --help`", ("--help",), "typer", 0.3),
            ("`milepost query` on the demo oracle", ("query", "demo.msgpack", "hospital", "airport"), "numba", 1.5),
        ):
            command = partial(_command, folder, {}, MILEPOST, *words)
            command()
            ours = seconds(command, 3)
            peer = seconds(partial(_command, folder, {}, sys.executable, "-c", f"import {library}"), 3)
            yield Row(title, duration(ours), f"`import {library}`: {duration(peer)}", ours, "s", at_most=limit)


def run() -> Iterator[Row]:
    yield from small_graphs()
    yield from first_runs()
    yield from commands()
