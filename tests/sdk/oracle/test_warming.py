import subprocess
import sys

import pytest

import milepost

PROGRAM = """
import sys, milepost
from numba.core.event import install_recorder

for file in sys.argv[1:]:
    oracle = milepost.load(file)
    oracle.warm()
    some = oracle.vertices[::20]
    with install_recorder("numba:compiler_lock") as loads:  # held to compile a kernel or to load a cached one
        for mode in ("best", "quick", "exact"):
            oracle.estimate(some[0], some[-1], mode), oracle.path(some[0], some[-1], mode)
            oracle.distances(some, some[::-1], mode), oracle.matrix(some, some, mode)
        oracle.nearest(some[0], some), oracle.nearest_each(some, some), oracle.within(some[0], 100)
        for sources, places in ((some, some), (oracle.vertices, some), (some[:1], oracle.vertices)):
            oracle.k_nearest(sources, places, 2), oracle.aggregate(sources, places, [1] * len(places), [50, 99])
        oracle.isochrone(some[0], [50, 99])
        oracle.snaps([0, 500], [0, 500]), oracle.label(some[0]), oracle.labels(some)
    print(len(loads.buffer))
"""


def test_no_query_of_a_warm_oracle_waits_for_a_kernel(tmp_path):
    city, _ = milepost.demo_city(side=16)
    files = [tmp_path / "exact", tmp_path / "prioritized"]
    for file in files:
        milepost.build(city, scheme=file.name).save(file)
    printed = subprocess.run([sys.executable, "-c", PROGRAM, *files], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["0", "0"]


@pytest.mark.filterwarnings("error")
def test_warming_a_map_far_from_the_origin_warns_of_nothing():
    graph = milepost.Graph.from_edges([1], [2]).with_coordinates([1, 2], [8.5, 8.6], [47.3, 47.4], kind="lonlat")
    oracle = milepost.build(graph)
    oracle.warm()
    with pytest.raises(milepost.MilepostWarning):
        oracle.snap(0, 0)
