import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from milepost import Graph, InputError, UnsupportedError
from milepost.core.spatial import SpatialIndex


def index_of(coords, kind):
    vertices = np.arange(len(coords))
    graph = Graph.from_edges(vertices, vertices)
    return SpatialIndex(replace(graph, coords=np.array(coords, float), coords_kind=kind))


def haversine(coords, x, y):
    (lon, lat), x, y = np.radians(coords.T), np.radians(x), np.radians(y)
    half = np.sin((lat - y) / 2) ** 2 + np.cos(lat) * np.cos(y) * np.sin((lon - x) / 2) ** 2
    return 2 * 6_371_008.8 * np.arcsin(np.sqrt(np.minimum(half, 1)))


@given(st.integers(0, 2**32), st.integers(1, 3000), st.sampled_from([1, 4, 1000]))
def test_on_a_plane_the_nearest_wins_and_the_lowest_index_breaks_a_tie(seed, count, spread):
    rng = np.random.default_rng(seed)
    coords = rng.integers(0, spread, (count, 2)).astype(float)
    coords[1:][rng.random(count - 1) < 0.1] = np.nan
    index = index_of(coords, "plane")
    for x, y in rng.integers(-spread, 2 * spread, (10, 2)):
        offsets = np.hypot(coords[:, 0] - x, coords[:, 1] - y)
        assert index.snap(x, y) == (np.nanargmin(offsets), np.nanmin(offsets))


@given(st.integers(0, 2**32), st.integers(1, 3000), st.sampled_from([(0, 0, 90), (-74, 41, 0.01), (180, 88, 2)]))
def test_on_the_sphere_the_nearest_wins_and_the_offset_is_in_metres(seed, count, region):
    points = region[:2] + np.random.default_rng(seed).uniform(-1, 1, (count + 10, 2)) * (2 * region[2], region[2])
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    index = index_of(points[:count], "lonlat")
    for x, y in points[count:]:
        offsets = haversine(points[:count], x, y)
        assert index.snap(x, y) == (offsets.argmin(), pytest.approx(offsets.min(), rel=1e-7, abs=1e-6))


def test_the_180th_meridian_is_no_border():
    assert index_of([(-179.5, 0), (178, 0)], "lonlat").snap(179.5, 0) == (0, pytest.approx(111_195, abs=1))


def test_huge_plane_coordinates_do_not_overflow():
    assert index_of([(-1e200, 0), (1e200, 0)], "plane").snap(3e200, 0) == (1, pytest.approx(2e200))


def test_the_index_keeps_under_five_bytes_a_vertex():
    index = index_of(np.random.default_rng(0).uniform(-80, 80, (200_000, 2)), "lonlat")
    tracemalloc.start()
    index.snap(0, 0)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert 4 * 200_000 <= kept < 5 * 200_000


@pytest.mark.parametrize("point", [(np.nan, 0), (0, np.inf), ("east", 0), (None, 0), (40, -91), (583_000, 45)])
def test_a_point_that_is_not_on_earth_is_refused(point):
    with pytest.raises(InputError, match="Give"):
        index_of([(0, 0)], "lonlat").snap(*point)


def test_without_coordinates_the_message_names_the_flag():
    for index in (SpatialIndex(Graph.from_edges([0], [1])), index_of([(np.nan, np.nan)], "plane")):
        with pytest.raises(UnsupportedError, match="--coords"):
            index.snap(0, 0)
