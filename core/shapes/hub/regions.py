"""A summary of each label's entries, which shows that most pairs share none.

The vertices are numbered so that neighbours are close, and a *region* is one of 256 runs of those numbers. A label has
a bit for each region in which one of its entries' hubs lies. Those hubs are of little importance, so they are mostly
near the label's vertex and in few regions.
"""

import numpy as np

from milepost.core.kernels.arrays import Array, Offsets, Vertices, aligned_zeros, frozen
from milepost.core.kernels.integers import Integer
from milepost.core.kernels.jit import inline, lean_kernel
from milepost.core.shapes.hub.table import HubTable

WORDS = 4  # of 64 bits, for a label

_MOST_ENTRIES = 48  # on average; longer labels nearly always share a region
_MOST_ROWS = 2**21  # which take 67 MB


def regions_pay(table: HubTable) -> bool:
    return len(table.top) <= _MOST_ROWS and len(table.hubs) <= _MOST_ENTRIES * len(table.top)


def regions_of(table: HubTable, order: Vertices, count: int) -> Array:
    """A row of bits for each label, where `order` has each hub's vertex among `count`."""
    bits = aligned_zeros((len(table.top), WORDS), np.uint64)
    _mark(table.offsets, table.hubs, (order.astype(np.int64) * (64 * WORDS) // count).astype(np.uint8), bits)
    return frozen(bits)


@lean_kernel
def _mark(offsets: Offsets, hubs: Vertices, by_hub: Array, bits: Array) -> None:
    for row in range(len(bits)):
        for entry in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            region = np.uint64(by_hub[np.uint32(hubs[entry])])
            bits[row, region >> np.uint64(6)] |= np.uint64(1) << (region & np.uint64(63))


@inline
def share_region(out: Array, into: Array, source: Integer, target: Integer) -> bool:
    both = np.uint64(0)
    for word in range(WORDS):
        both |= out[source, word] & into[target, word]
    return bool(both != 0)
