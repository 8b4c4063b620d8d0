"""From the roots down, each node's distance to every ancestor, within that ancestor's subtree.

Such a path is a shortcut followed by the same kind of path from the shortcut's end, so a node's label is the minimum of
a few labels of its ancestors.
"""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from milepost.core.constructions.separators.shortcuts import Shortcuts, longest_label
from milepost.core.constructions.separators.tree import NodeTree, follow, new_branch, runs_of
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices, aligned_zeros, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.intrinsics import eight_bytes, trailing_zeros
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.kernels.parallel import run_tasks, spans
from milepost.core.shapes.separator.entries import PADDING
from milepost.core.shapes.separator.rows import ROW_LANES, clear_row, lower_row, write_entries

_ENTRIES_PER_CALL = 2**23
_ALL, _LAST_BLOCK = -1, 62  # a label has a bit for each block of `ROW_LANES` entries, and the last is for all the rest


class Earlier(NamedTuple):
    """One direction's labels under other weights, of the same width. The entries that no change reaches are copied."""

    weights: Floats
    starts: Offsets  # below 0 for a node that is not to be copied
    entries: Array


def fill_labels(
    tree: NodeTree,
    shortcuts: Shortcuts,
    weights: Floats,
    starts: Offsets,
    width: int,
    entries: Array,
    threads: int,
    advance: Callable[[int], None],
    earlier: Earlier | None = None,
) -> bool:
    """Write one direction's label of each node with a start of 0 or more, as its ancestors must have too.

    Return False if a distance is too long for the width.
    """
    (runs, shared), rows, too_long = runs_of(tree), longest_label(tree), threading.Event()
    entries[-PADDING:], changed = 0, np.full(len(tree.depths) if earlier else 0, _ALL)

    def work(nodes: Array) -> None:
        row, branch = aligned_zeros((rows + ROW_LANES,), np.float64), new_branch(rows)
        for span in spans(len(nodes), _ENTRIES_PER_CALL // rows):
            fixed = tree, shortcuts, weights, nodes[span].astype(np.int32), starts, width, entries
            if too_long.is_set() or not _label(*fixed, row, branch, changed, earlier):
                return too_long.set()

    def work_on(run: slice) -> None:
        work(run.start + np.flatnonzero(waiting[run]))
        advance(run.stop - run.start)

    starts, waiting = frozen(starts), starts >= 0
    work(shared[waiting[shared]])
    waiting[shared] = False
    run_tasks(work_on, runs, threads)
    return not too_long.is_set()


@lean_kernel
def _label(
    tree: NodeTree,
    shortcuts: Shortcuts,
    weights: Floats,
    nodes: Vertices,
    starts: Offsets,
    width: int,
    entries: Array,
    row: Floats,
    branch: Vertices,
    changed: Array,
    earlier: Any,
) -> bool:
    """`changed` gets, by node, the blocks of its label that differ from the earlier one."""
    for node in nodes:
        follow(tree, node, branch)
        length, start, reached = np.int64(tree.depths[node]) + 1, starts[node], _ALL
        if earlier is not None and earlier.starts[node] >= 0:
            reached, changed[node] = _reached_blocks(shortcuts, weights, node, branch, changed, earlier), 0
            # A part of a row cannot tell which shortcuts to skip, and so might round otherwise.
            if reached and width == 8:
                reached = _ALL
            if reached != _ALL:
                _copy(earlier.entries[earlier.starts[node] :], entries[start:], length * width)
        while reached:
            first, end, reached = _next_run(reached, length)
            _lower_part(shortcuts, weights, node, branch, starts, width, entries, row, first, end)
            row[length - 1] = 0
            if not write_entries(row[first:end], entries, start + first * width, width):
                return False
            if earlier is not None and earlier.starts[node] >= 0:
                before = earlier.entries[earlier.starts[node] :]
                changed[node] |= _differing_blocks(before, entries[start:], first, end, width)
    return True


@inline
def _next_run(blocks: Integer, length: Integer) -> tuple[Integer, Integer, Integer]:
    """The first entry and the end of the first run of these blocks, in a label of this length; and the other blocks."""
    low = np.int64(trailing_zeros(blocks))
    high = low + np.int64(trailing_zeros(~(blocks >> low)))
    if high > _LAST_BLOCK or high * ROW_LANES >= length:
        return low * ROW_LANES, length, 0
    return low * ROW_LANES, high * ROW_LANES, blocks >> high << high


@inline
def _lower_part(
    shortcuts: Shortcuts,
    weights: Floats,
    node: Integer,
    branch: Vertices,
    starts: Offsets,
    width: int,
    entries: Array,
    row: Floats,
    first: Integer,
    end: Integer,
) -> None:
    """Work out the entries `first .. end - 1` from the labels at the ends of the node's shortcuts."""
    (bounds, depths), part = shortcuts, row[first:]
    clear_row(part, end - first)
    for step in range(bounds[node + 1] - bounds[node]):
        shortcut = np.uint64(bounds[node + 1] - 1 - step)
        above = np.int64(depths[shortcut])
        if above < first:
            break
        # Else a deeper ancestor leads there, and beyond, as fast.
        if weights[shortcut] < (row[np.uint64(above)] if above < end else np.inf):
            start = starts[np.uint32(branch[np.uint64(above)])] + first * width
            lower_row(part, weights[shortcut], entries, start, min(above + 1, end) - first, width)


@inline
def _reached_blocks(
    shortcuts: Shortcuts, weights: Floats, node: Integer, branch: Vertices, changed: Array, earlier: Earlier
) -> Integer:
    """Those that may have changed: all if a shortcut has, or else those that have at the end of a shortcut."""
    blocks = 0
    for shortcut in range(np.uint64(shortcuts.bounds[node]), np.uint64(shortcuts.bounds[node + 1])):
        if weights[shortcut] != earlier.weights[shortcut]:
            return _ALL
        blocks |= changed[np.uint32(branch[shortcuts.depths[shortcut]])] if weights[shortcut] < np.inf else 0
    return blocks


@inline
def _copy(source: Array, target: Array, size: Integer) -> None:
    for i in range(np.uint64(size)):
        target[i] = source[i]


@inline
def _differing_blocks(one: Array, other: Array, first: Integer, end: Integer, width: Integer) -> Integer:
    """The blocks in which two labels differ, among their entries `first .. end - 1`."""
    blocks: Integer = 0
    for entry in range(first, end, ROW_LANES):
        stop, bits = min(entry + ROW_LANES, end) * width, np.uint64(0)
        for i in range(entry * width, stop, 8):
            bits |= (eight_bytes(one, i) ^ eight_bytes(other, i)) << np.uint64(8 * max(i + 8 - stop, 0))
        blocks |= np.int64(bits != 0) << min(entry // ROW_LANES, _LAST_BLOCK)
    return blocks
