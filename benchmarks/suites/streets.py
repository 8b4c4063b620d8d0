"""Streets beside OSRM, on each map in the folder `maps`: the same times, and how much sooner."""

import http.client
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

import milepost
from benchmarks.harness import DATA, MILEPOST, Row, duration, seconds
from benchmarks.running_osrm import Osrm, osrm_python
from benchmarks.running_server import RunningServer

# The most that the median and the 90th percentile may differ, in percent.
_CAR, _OTHERS = {"durations": (3, 12), "distances": (1, 10)}, {"durations": (5, 20), "distances": (5, 20)}


def run() -> Iterator[Row]:
    python = osrm_python()
    if not python:
        print("OSRM is not timed: it needs Python 3.12 or later. See docs/performance.md.", file=sys.stderr)
    for source in sorted((DATA / "maps").glob("*.osm*")):
        name = source.name.partition(".")[0]
        if (recorded := source.with_name(f"{name}.osrm.json")).exists():
            yield from _accuracy(name, source, json.loads(recorded.read_text()))
        if python:
            with tempfile.TemporaryDirectory() as folder:
                yield from _speed(name, source, python, Path(folder))


def _accuracy(name: str, source: Path, recorded: dict) -> Iterator[Row]:
    lost = 0
    for profile in ("car", "bike", "foot"):
        table = milepost.build_streets(source, profile).table(recorded[profile]["points"])
        for key, unit in (("durations", "seconds"), ("distances", "metres")):
            ours, theirs = getattr(table, unit), np.array(recorded[profile][key], float)
            found = 100 * np.percentile(abs(ours[theirs > 0] / theirs[theirs > 0] - 1), [50, 90])
            for what, figure, most in zip(
                ("median", "90th percentile"), found, (_CAR if profile == "car" else _OTHERS)[key], strict=True
            ):
                yield Row(f"{name}, {profile}: difference in {unit}, {what}", "", "", figure, "%", at_most=most)
        lost += np.count_nonzero(np.isfinite(theirs) & np.isinf(ours))
    yield Row(f"{name}: pairs that only OSRM routes", "", "", lost, "pairs", at_most=0)


def _speed(name: str, source: Path, python: str, folder: Path) -> Iterator[Row]:
    def row(what: str, ours: float, theirs: float, target: float) -> Row:
        return Row(f"{name}: {what}", duration(ours), duration(theirs), theirs / ours, "× as fast", at_least=target)

    file, peer = folder / "city.msgpack", Osrm(python, source, "car", folder)
    yield row("from map to file", seconds(lambda: milepost.build_streets(source).save(file), 3), peer.seconds, 1)
    command = [MILEPOST, "streets", source, "-o", file]
    ours = seconds(lambda: subprocess.run(command, check=True, capture_output=True), 3)
    yield row("the same as a command, with the start of Python", ours, peer.seconds, 1)

    streets, rng = milepost.load_streets(file), np.random.default_rng(0)
    points = (rng.permutation(streets.views.sample(1000)) + rng.normal(0, 2e-4, (1000, 2))).round(6)
    streets.warm()
    yield row(
        "1,000 × 1,000, one thread", seconds(lambda: streets.table(points, threads=1), 9), peer.table_seconds(points), 8
    )

    path = (
        "/table/v1/driving/" + ";".join(f"{x},{y}" for x, y in points[:100].tolist()) + "?annotations=duration,distance"
    )
    with RunningServer(folder, file) as server, peer.routed() as address:
        yield row("100 × 100 over HTTP", _request_seconds(server.address, path), _request_seconds(address, path), 3)


def _request_seconds(address: tuple[str, int], path: str) -> float:
    """From sending the request to having read the body, on a connection that is kept."""
    with closing(http.client.HTTPConnection(*address)) as connection:

        def ask() -> bytes:
            connection.request("GET", path)
            return connection.getresponse().read()

        if len(json.loads(ask())["distances"]) != 100:
            raise AssertionError(f"{address} gave no table")
        return seconds(ask, 41)
