"""`python -m benchmarks.growth`: how a build grows with the graph, for docs/performance.md.

It takes about three minutes and 10 GB of disk, so `make bench` leaves it out.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import milepost
from benchmarks.generated import roads, social

K = 4
THREADS = 2
SIZES = {"road": (10**5, 10**6, 3 * 10**6), "social": (10**5, 10**6, 3 * 10**6)}


def measure(kind: str, count: int) -> dict[str, float]:
    """Build and save in this process, which must be a fresh one."""
    generate = {"road": roads, "social": social}[kind]
    milepost.build(generate(20_000, np.random.default_rng(0)), k=K)  # loads the kernels
    graph, stages = generate(count, np.random.default_rng(0)), {}
    Path("/proc/self/clear_refs").write_text("5")  # the peak is to be the build's, not the generator's

    def note(stage: str, done: int, total: int) -> None:
        stages.setdefault(stage, time.process_time())

    with tempfile.TemporaryDirectory() as folder:
        wall, cpu = time.perf_counter(), time.process_time()
        oracle = milepost.build(graph, k=K, max_size="100GB", threads=THREADS, progress=note)
        oracle.save(Path(folder, "oracle.msgpack"))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    searching = stages["Regrouping by vertex"] - stages["Growing clusters"]
    facts = {name: oracle.info()[name] for name in ("vertices", "edges", "entries", "bytes")}
    return facts | {"wall": wall, "cpu": cpu, "searching": searching, "peak": peak}


def main() -> None:
    print("| Graph | Vertices | Edges | Entries a vertex | File | Peak memory | Wall | CPU | CPU in searches |")
    print("|---" * 9 + "|", flush=True)
    for kind, counts in SIZES.items():
        for count in counts:
            run = json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.growth", kind, str(count)]))
            cells = [kind, f"{run['vertices']:,}", f"{run['edges']:,}", f"{run['entries'] / run['vertices']:.0f}"]
            cells += [milepost.format_size(run[name]) for name in ("bytes", "peak")]
            cells += [f"{run[name]:.1f} s" for name in ("wall", "cpu", "searching")]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
    else:
        main()
