"""Sizes as people write them. A kB is 1,000 bytes, a MB 10^6 and a GB 10^9; KiB, MiB and GiB are powers of 1,024."""

import re
from fractions import Fraction

from milepost.core.errors import InputError, quoted

_SIZE = re.compile(
    r"\s*([0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE | re.ASCII
)


def parse_size(size: object, flag: str) -> int:
    """The bytes in a number or in text such as "200MB", which the user gave for `flag`."""
    count = 0
    if match := _SIZE.fullmatch(str(size)):
        number, prefix, binary = match.groups()
        count = int(Fraction(number) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower()))
    if count < 1:
        raise InputError(f"{flag} {quoted(size)} is not a size. Write it as 200MB or 1.5GB, or as a number of bytes.")
    return count


def format_size(count: int) -> str:
    """A size to three digits, rounded up so that a limit set to the result admits `count` bytes."""
    step = 10 ** max(len(str(count)) - 3, 0)
    rounded = -(-count // step) * step
    power = min((len(str(rounded)) - 1) // 3, 4)
    return f"{rounded / 1000**power:g}{('B', 'kB', 'MB', 'GB', 'TB')[power]}"
