"""The least sum over shared hubs, for every pair of merged labels.

The targets are put in an order in which neighbours share most hubs, and are taken `LANES` at a time. A *panel* holds
what one such window knows of one run, in a row for each hub. Sources pass over it while it is in the first cache.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from milepost.core.kernels.arrays import Array, Floats, Offsets, aligned_zeros, offsets_of
from milepost.core.kernels.interpreter.twins import put, twin
from milepost.core.kernels.jit import lean_kernel
from milepost.core.shapes.merged import MergedLabels

LANES = 16

_BAND = 32  # sources whose rows of sums stay in the second cache


class Panels(NamedTuple):
    """Sorted by run. `columns` has the place of each target in the order of the windows."""

    runs: Array
    windows: Array
    offsets: Offsets  # of each panel's rows
    distances: Floats
    columns: Array


def make_panels(targets: MergedLabels) -> Panels:
    columns = np.argsort(np.argsort(targets.positions, kind="stable"))
    owners, window_count = np.repeat(columns, np.diff(targets.offsets)), len(columns) // LANES + 1
    keys, panels = np.unique(targets.runs.astype(np.int64) * window_count + owners // LANES, return_inverse=True)
    depths = np.zeros(len(keys), np.int64)
    np.maximum.at(depths, panels, np.diff(targets.starts))
    offsets = offsets_of(depths)
    distances = aligned_zeros((int(offsets[-1]) * LANES,), np.float64)
    distances.fill(np.inf)
    _spread(targets, offsets[panels] * LANES + owners % LANES, distances)
    return Panels(keys // window_count, keys % window_count, offsets, distances, columns)


def fill_table(sources: MergedLabels, panels: Panels, table: Floats) -> None:
    """Write each source's distance to each target."""
    order = np.argsort(sources.positions, kind="stable")
    places = np.repeat(np.argsort(order), np.diff(sources.offsets))
    firsts, lasts = np.searchsorted(panels.runs, [sources.runs, sources.runs + 1])
    blocks = np.flatnonzero(firsts < lasts)
    blocks = blocks[np.argsort(places[blocks] // _BAND * (len(panels.runs) + 1) + firsts[blocks])]
    sums = aligned_zeros((_BAND * -(-len(panels.columns) // LANES) * LANES,), np.float64)
    _fill(sources, order, blocks, places[blocks], firsts[blocks], lasts[blocks], panels, sums, table)


@lean_kernel
def _spread(labels: MergedLabels, places: Array, distances: Floats) -> None:
    for block in range(len(places)):
        for hub in range(labels.starts[block + 1] - labels.starts[block]):
            distances[places[block] + hub * LANES] = labels.distances[labels.starts[block] + hub]


@lean_kernel
def _fill(
    sources: MergedLabels,
    order: Array,
    blocks: Array,
    places: Array,
    firsts: Array,
    lasts: Array,
    panels: Panels,
    sums: Floats,
    table: Floats,
) -> None:
    """`blocks` come band by band and run by run, each with its source's place in `order` and its span of panels."""
    width, begin = len(sums) // _BAND, 0
    for top in range(0, len(order), _BAND):
        for i in range(np.uint64(len(sums))):
            sums[i] = np.inf
        while begin < len(blocks) and places[begin] < top + _BAND:
            end = begin
            while end < len(blocks) and places[end] < top + _BAND and firsts[end] == firsts[begin]:
                end += 1
            for panel in range(firsts[begin], lasts[begin]):
                rows, depth = panels.offsets[panel], panels.offsets[panel + 1] - panels.offsets[panel]
                corner = panels.windows[panel] * LANES - top * width
                for k in range(np.uint64(begin), np.uint64(end)):
                    block = np.uint64(blocks[k])
                    start = sources.starts[block]
                    shared = min(sources.starts[block + np.uint64(1)] - start, depth)
                    cell = corner + places[k] * width
                    _lower_window(sums, cell, sources.distances, start, panels.distances, rows * LANES, shared)
            begin = end
        for place in range(top, min(top + _BAND, len(order))):
            row, found = table[order[place]], sums[(place - top) * width :]
            for column in range(np.uint64(len(row))):
                row[column] = found[np.uint64(panels.columns[column])]


@intrinsic
def _lower_window(typing: Any, sums: Any, cell: Any, label: Any, start: Any, panel: Any, row: Any, hubs: Any) -> Any:
    """sums[cell + j] = min(itself, label[start + h] + panel[row + h × LANES + j]) over h < hubs, for each lane j.

    Numba would keep the sums in memory. One vector keeps them in registers, on any processor.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, lane = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)

        def address(argument: int) -> Any:
            data = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
            return builder.gep(data, [arguments[argument + 1]])

        window, rows = (builder.bitcast(address(argument), vector.as_pointer()) for argument in (0, 4))
        best, entries = cgutils.alloca_once_value(builder, builder.load(window, align=8)), address(2)
        with cgutils.for_range(builder, arguments[6]) as loop:
            one = builder.insert_element(
                vector(ir.Undefined), builder.load(builder.gep(entries, [loop.index])), lane(0)
            )
            spread = builder.shuffle_vector(one, one, ir.VectorType(lane, LANES)(None))
            through = builder.fadd(spread, builder.load(builder.gep(rows, [loop.index]), align=8))
            held = builder.load(best)
            builder.store(builder.select(builder.fcmp_ordered("<", held, through), held, through), best)
        builder.store(builder.load(best), window, align=8)
        return context.get_dummy_value()

    return types.none(sums, types.int64, label, types.int64, panel, types.int64, types.int64), emit


@twin(_lower_window)
def _plain_lower_window(sums: Floats, cell: int, label: Floats, start: int, panel: Floats, row: int, hubs: int) -> None:
    through = label.ravel()[start : start + hubs, None] + panel.ravel()[row : row + hubs * LANES].reshape(-1, LANES)
    window = sums.ravel()[cell : cell + LANES]
    put(window, ..., np.minimum(window, through.min(axis=0, initial=np.inf)))
