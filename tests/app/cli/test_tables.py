import csv
import io
from contextlib import redirect_stdout

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from milepost.app.cli.tables import write_csv


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


def written(columns, stream=io.TextIOWrapper):
    with redirect_stdout(stream(io.BytesIO(), encoding="ascii")) as output:
        write_csv(columns)
    return list(csv.reader(io.StringIO(output.buffer.getvalue().decode(), newline="")))[1:]


@pytest.mark.parametrize("name", ["=1+1", "+49", "-1+1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "-", "-5\n=1"])
def test_a_formula_stays_text(name):
    assert written({"vertex": [name]}) == [["'" + name]]


@pytest.mark.parametrize("name", ["-3", "-3.5", "-.5", "-1e-7", "-007", "a=b", "'s", "a;=1", " padded "])
def test_negative_numbers_and_other_names_stay_as_they_are(name):
    assert written({"vertex": [name]}) == [[name]]


@given(st.lists(st.tuples(st.text('ab é,;"\n\r#').map("x".__add__), st.floats(min_value=0), st.booleans())))
def test_names_and_numbers_come_back_unchanged(rows):
    names, numbers, flags = ([row[i] for row in rows] for i in range(3))
    result = written({"name": names, "number": np.array(numbers, float), "flag": np.array(flags, bool)})
    assert [(name, float(number), flag == "true") for name, number, flag in result] == rows


def test_a_long_table_is_whole_and_an_unproven_stretch_is_empty():
    count = 70_000
    rows = written({"vertex": -np.arange(count), "stretch": np.where(np.arange(count) % 2, np.nan, 10.0)})
    assert rows == [[str(-i), "" if i % 2 else "10"] for i in range(count)]


def test_control_characters_are_escaped_on_a_terminal_only():
    assert written({"vertex": ["a\x1b[2J"]}, Terminal) == [["a\\x1b[2J"]]
    assert written({"vertex": ["a\x1b[2J"]}) == [["a\x1b[2J"]]
