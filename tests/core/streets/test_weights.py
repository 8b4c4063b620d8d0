import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from milepost.core.streets.weights import ENTRY, table_json, unpacked


@given(st.integers(0, 7), st.integers(0, 2**23 - 1), st.integers(0, 2**27 - 1))
def test_a_weight_gives_back_its_two_measures(entries, tenths, decimetres):
    seconds, metres = unpacked(np.array([(entries << 50) + (tenths << 27) + decimetres, np.inf]), ENTRY)
    assert (seconds.tolist(), metres.tolist()) == ([tenths / 10, np.inf], [decimetres / 10, np.inf])


@given(arrays(np.int64, array_shapes(min_dims=2, max_dims=2, min_side=0), elements=st.integers(-(2**25), 2**27 - 1)))
def test_a_table_is_written_as_json_writes_it(tenths):
    rows = [[cell / 10 if cell >= 0 else None for cell in row] for row in tenths.tolist()]
    assert table_json(np.where(tenths < 0, np.inf, tenths / 10)).decode() == json.dumps(rows, separators=(",", ":"))


def test_a_cell_of_each_length_is_written_whole():
    row = [(10**digits + step) / 10 for digits in range(9) for step in (-1, 0)]
    assert table_json(np.array([row, row[::-1]])).decode() == json.dumps([row, row[::-1]], separators=(",", ":"))
