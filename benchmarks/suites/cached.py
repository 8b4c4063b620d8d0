"""Batches from cached labels, in the client and in a server that reads Redis, beside Milepost 0.1.0.

That release decodes each label in a Python loop. It is taken from the clone's history, and reads the same labels.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

import milepost
from benchmarks.harness import ENRON, NEW_YORK, Row, duration, random_vertices
from benchmarks.running_redis import RunningRedis
from benchmarks.running_server import RunningServer

PAIRS, SIDE = 20_000, 500
RELEASE = "bd6c2f3"  # the commit of 0.1.0

_ROUNDS = 5
_TIMER = """
import sys, time, numpy, milepost
url, file, call, cache_labels = sys.argv[1:]
asked = dict(numpy.load(file))
with milepost.connect(url, str(asked["name"]), cache_labels=bool(cache_labels), refresh_seconds=3600) as remote:
    def work():
        return getattr(remote, call)(asked["sources"], asked["targets"])
    assert numpy.array_equal(work(), asked["answers"]), "the labels and the file disagree"  # this fills the cache
    print(milepost.__file__, flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        work()
        print(time.perf_counter() - start, flush=True)
"""


def run() -> Iterator[Row]:
    roads = milepost.read_graph(NEW_YORK)
    oracles = {
        "New York": milepost.build(roads),
        "New York, k = 3": milepost.build(roads, k=3),
        "email-Enron": milepost.build(milepost.read_graph(ENRON, directed=False)),
    }
    with tempfile.TemporaryDirectory() as scratch, RunningRedis(Path(scratch, "redis")) as store:
        folder = Path(scratch)
        for number, oracle in enumerate(oracles.values()):
            milepost.publish(oracle, store.url, f"o{number}")
        released = _unpack_release(folder / "released")
        with RunningServer(folder, store.url) as ours, RunningServer(folder, store.url, env=released) as theirs:
            sides = (ours.url, {}), (theirs.url, released)
            for number, (title, oracle) in enumerate(oracles.items()):
                for call, what, count, where in (
                    ("distances", "a pair in a batch", PAIRS, "the client"),
                    ("distances", "a pair in a batch", PAIRS, "a server from Redis"),
                    ("matrix", "a cell of a matrix", SIDE, "the client"),
                ):
                    sources, targets = (random_vertices(oracle.graph, count, seed) for seed in (1, 2))
                    answers, file = getattr(oracle, call)(sources, targets), folder / "asked.npz"
                    np.savez(file, name=f"o{number}", sources=sources, targets=targets, answers=answers)
                    now, before = _seconds(sides, file, call, where == "the client") / answers.size
                    peer, least = f"0.1.0: {duration(before)}", 10 if call == "distances" else None
                    yield Row(f"{title}: {what}, in {where}", duration(now), peer, before / now, "× as fast", least)


def _unpack_release(folder: Path) -> dict[str, str]:
    """Lay the release out as it is installed. With the variables returned, Python imports that one."""
    for tree, place in (("sdk", ""), ("app", "app"), ("core", "core"), ("storage", "storage")):
        command = ["git", "-C", str(Path(__file__).parents[2]), "archive", f"{RELEASE}:{tree}"]
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as archive:
            archive.extractall(folder / "milepost" / place, filter="data")
    return {"PYTHONPATH": str(folder)}


def _seconds(sides: Sequence[tuple[str, dict[str, str]]], file: Path, call: str, cache_labels: bool) -> np.ndarray:
    """The median time of one call on each side. Each has a process of its own, and they take turns."""
    with ExitStack() as stack:
        timers: list[Any] = []
        for url, variables in sides:
            command = [sys.executable, "-c", _TIMER, url, str(file), call, "yes" * cache_labels]
            pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            timers.append(stack.enter_context(subprocess.Popen(command, env=os.environ | variables, **pipes)))
        for timer, (_, variables) in zip(timers, sides, strict=True):
            if not (imported := timer.stdout.readline()) or not imported.startswith(variables.get("PYTHONPATH", "")):
                raise AssertionError(f"A timer failed, or ran the wrong release: {imported}")

        def timed(timer: Any) -> float:
            print(file=timer.stdin, flush=True)
            return float(timer.stdout.readline())

        return np.median([list(map(timed, timers)) for _ in range(_ROUNDS)], axis=0)
