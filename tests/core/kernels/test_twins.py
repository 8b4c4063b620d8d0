"""Each twin gives the bits that its intrinsic or kernel gives, also where sums overflow."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import milepost
from milepost.core.kernels.arrays import DISTANCE_TYPES, far
from milepost.core.kernels.interpreter.calls import RULES
from milepost.core.kernels.interpreter.twins import KERNEL_TWINS, TWINS
from milepost.core.kernels.intrinsics import eight_bytes
from milepost.core.kernels.jit import lean_kernel
from milepost.core.shapes.hub.merging import via_entry_blocks
from milepost.core.shapes.hub.vectors import via_column_blocks, via_root_block
from milepost.core.shapes.separator import matrix
from milepost.core.shapes.separator.entries import WIDTHS, least_sum
from milepost.core.shapes.separator.rows import clear_row, lower_row, write_entries
from milepost.core.streets.panels import LANES, _lower_window
from tests.both_ways import declared
from tests.core.kernels.test_arithmetic import agree

SEEDS = st.integers(0, 2**32)


def test_every_intrinsic_has_a_twin():
    """Without one, a small graph waits for the compiler."""
    intrinsics = {name: value for name, value in declared().items() if hasattr(value, "_defn")}
    assert len(intrinsics) > 12
    lacking = {name.rpartition(".")[2] for name, value in intrinsics.items() if value not in {*TWINS, *RULES}}
    with_addresses = {"unpinned", "_store"}  # an interpreted query needs none
    for_many_paths = {"_new_integer", "_new_text", "_fetch_object", "_set_item"}  # the first few use `Names.take`
    assert lacking == with_addresses | for_many_paths


def distances(rng, kind, count):
    """Some short, some long enough to overflow, some `far`; mixed in shares that differ from call to call."""
    longest = far(kind)
    choices = [rng.integers(0, 9, count), longest * rng.random(count), longest - rng.integers(0, 2, count)]
    return np.choose(rng.choice(3, count, p=rng.dirichlet([0.3] * 3)), choices).astype(kind)


@lean_kernel
def _hub_steps(top, masks, hubs, i, j, m, n):
    columns, roots = via_column_blocks(top, i, top, j, 32 + m), via_root_block(top, i, j, masks, i, j, 8)
    return columns, roots, via_entry_blocks(hubs, top, i, m, hubs, top, j, n, 1 << (22 + i % 2))


@pytest.mark.parametrize("kind", DISTANCE_TYPES)
@given(SEEDS, st.integers(0, 40), st.integers(0, 40), st.integers(1, 20), st.integers(1, 20))
def test_the_steps_of_a_hub_query(kind, seed, i, j, m, n):
    rng = np.random.default_rng(seed)
    masks = np.uint64(1) << rng.choice([0, 1, 2, 63], 100).astype(np.uint64)
    hubs = np.tile(rng.permutation(25), 4).astype(np.int32)  # no block holds a hub twice
    agree(_hub_steps, distances(rng, kind, 100), masks, hubs, i, j, m, n)


@lean_kernel
def _separator_steps(row, entries, offset, count, width):
    fits = write_entries(row, entries, offset, width)
    shortest = least_sum(entries, offset, entries, offset + 40 * width, count, width)
    lower_row(row[16:], 0.5, entries, offset, count, width)
    clear_row(row[48:], count // 2)
    return fits, shortest, eight_bytes(entries, offset + 1)


@pytest.mark.parametrize("width", WIDTHS)
@given(SEEDS, st.integers(0, 9), st.integers(0, 40))
def test_the_entries_of_separator_labels(width, seed, offset, count):
    rng = np.random.default_rng(seed)
    row = distances(rng, np.float64, 80) if width == 8 else distances(rng, np.uint32, 80) % 256.0**width
    agree(_separator_steps, np.where(rng.random(80) < 0.1, np.inf, row), np.zeros(800, np.uint8), offset, count, width)


@lean_kernel
def _street_step(sums, label, panel, hubs):
    _lower_window(sums, 3, label, 1, panel, LANES, hubs)


@given(SEEDS, st.integers(0, 5))
def test_the_window_of_a_street_table(seed, hubs):
    rng = np.random.default_rng(seed)
    agree(_street_step, *np.where(rng.random((3, 100)) < 0.2, np.inf, rng.random((3, 100))), hubs)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", [1, 100, 10_000, 10**7, 0.1])
def test_the_matrix_of_separator_labels(unit, directed, monkeypatch):
    """Sparse graphs have hanging trees and several components. In a smaller file, tiers make the labels."""
    compiled, rng, shapes = matrix._fill, np.random.default_rng(0), set()

    def both(index, sources, targets, tile, out):
        plain = np.full_like(out, np.nan)
        list(KERNEL_TWINS[compiled](index, sources, targets, tile, plain))
        compiled(index, sources, targets, tile, out)
        assert plain.tobytes() == out.tobytes()
        shapes.add(oracle.info()["shape"])

    monkeypatch.setattr(matrix, "_fill", both)
    monkeypatch.setattr(matrix, "_PLAIN_ENTRIES", 2000)
    for count, edges in ((2, 1), (40, 25), (60, 70), (300, 450)):
        graph = milepost.Graph.from_edges(
            *rng.integers(0, count, (2, edges)), unit * rng.integers(0, 4, edges), directed
        )
        oracles = [milepost.build(graph)]
        if count == 300:
            oracles.append(milepost.build(graph, scheme="exact", max_size=int(0.95 * oracles[0].info()["bytes"])))
        for oracle in oracles:
            oracle.matrix(rng.choice(graph.vertices, 70), rng.choice(graph.vertices, 150), threads=1)
    assert "separator" in shapes
