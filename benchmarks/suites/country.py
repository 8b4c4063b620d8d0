"""The streets of a generated map of ten million nodes: the memory and time of the build, and a table's time."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium

import milepost
from benchmarks.harness import Row, duration, peak_bytes, seconds

NODES = 10_000_000

_TOWN = 12  # junctions along a town's side
_BLOCK, _COUNTRY = 0.0015, 0.03  # degrees between junctions, and more between towns
_BENDS = 9  # nodes that only give a street its shape


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        source, file = Path(folder, "country.osm.pbf"), Path(folder, "country.msgpack")
        nodes, start = write_country(source, NODES), time.perf_counter()
        peak = peak_bytes(f"import milepost; milepost.build_streets({str(source)!r}).save({str(file)!r})")
        taken, streets = time.perf_counter() - start, milepost.load_streets(file)
        what = f"{nodes:,} nodes, a file of {milepost.format_size(file.stat().st_size)}"
        yield Row(f"{what}: memory of the build", duration(taken), "", peak / 1e9, "GB", at_most=3)
        streets.warm()
        points = streets.views.sample(1000)
        yield Row("1,000 × 1,000, one thread", "", "", seconds(lambda: streets.table(points, threads=1), 3), "s")


def write_country(path: Path, count: int) -> int:
    """Towns of blocks with gaps and one-way streets, each joined to its neighbours by two roads. Returns the nodes."""
    rng, side = np.random.default_rng(0), _TOWN
    while len(ends := _streets(side, rng)) * _BENDS + side**2 < count:
        side += _TOWN
    places = np.column_stack(np.divmod(np.arange(side**2), side))
    junctions = (8, 47) + places * _BLOCK + places // _TOWN * _COUNTRY + rng.normal(0, _BLOCK / 10, places.shape)
    bends = np.linspace(junctions[ends[:, 0]], junctions[ends[:, 1]], _BENDS + 2, axis=1)[:, 1:-1].reshape(-1, 2)
    points = np.concatenate([junctions, bends + rng.normal(0, _BLOCK / 100, bends.shape)])
    inner = side**2 + np.arange(len(bends)).reshape(-1, _BENDS)
    ways = 1 + np.column_stack([ends[:, 0], inner, ends[:, 1]])
    main = (places[ends] % (_TOWN // 2) == 2).all(axis=1).any(axis=1)
    tags = np.where(
        main,
        "highway=primary",
        rng.choice(["highway=residential", "highway=residential,oneway=yes"], len(ways), p=[0.9, 0.1]),
    )

    def write(lines: Iterator[str]) -> None:
        with osmium.io.Reader(osmium.io.FileBuffer("".join(lines).encode(), "opl")) as reader:
            osmium.apply(reader, writer)

    with osmium.SimpleWriter(path) as writer:
        for first in range(0, len(points), 2**19):
            write(
                f"n{i} x{x:.7f} y{y:.7f}\n"
                for i, (x, y) in enumerate(points[first : first + 2**19].tolist(), first + 1)
            )
        for first in range(0, len(ways), 2**16):
            part = enumerate(ways[first : first + 2**16].tolist(), first)
            write(f"w{i + 1} T{tags[i]} Nn{',n'.join(map(str, nodes))}\n" for i, nodes in part)
    return len(points)


def _streets(side: int, rng: np.random.Generator) -> np.ndarray:
    """The two junctions of each street."""
    grid = np.arange(side**2).reshape(side, side)
    main, in_town = (np.arange(side) % (_TOWN // 2) == 2)[:, None], np.arange(1, side) % _TOWN > 0
    kept = [main | (in_town & (rng.random((side, side - 1)) < 0.75)) for _ in range(2)]
    return np.concatenate(
        [
            np.column_stack([each[:, :-1][mask], each[:, 1:][mask]])
            for each, mask in zip((grid, grid.T), kept, strict=True)
        ]
    )
