import pytest
from hypothesis import given
from hypothesis import strategies as st

from milepost import InputError
from milepost.core.sizes import format_size, parse_size


@pytest.mark.parametrize(
    ("text", "count"), [("200MB", 200 * 10**6), ("1.5 gb", 15 * 10**8), ("4KiB", 4096), (123, 123), (2e9, 2 * 10**9)]
)
def test_sizes_are_read_as_people_write_them(text, count):
    assert parse_size(text, "--max-size") == count


@pytest.mark.parametrize("text", ["", "MB", "-5MB", "0", "1,5GB", "lots", float("nan")])
def test_what_is_no_size_is_refused(text):
    with pytest.raises(InputError, match="--max-size"):
        parse_size(text, "--max-size")


@given(st.integers(1, 10**15))
def test_a_printed_size_admits_the_size(count):
    assert count <= parse_size(format_size(count), "") <= count * 1.01
