"""How to read a file: the reading flags as keywords, checked."""

import codecs
import os
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.columns import Choices, Column
from milepost.core.inputs.arguments import real_number
from milepost.core.sizes import parse_size

TABLE_KEYWORDS = (
    "header",
    "delimiter",
    "decimal",
    "encoding",
    "comments",
    "sheet",
    "max_line_length",
    "max_unpacked_size",
)

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";", "bar": "|"}
_CHOICES = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ",", "dot": "."},
    "coords_kind": {"lonlat": "lonlat", "plane": "plane"},
    "profile": {"car": "car", "bike": "bike", "foot": "foot"},
}
_MOST_VERTICES = 2**31 - 1


@dataclass(frozen=True)
class ReadingOptions:
    """None leaves a choice to the file. A `delimiter` of " " is any run of spaces and tabs."""

    format: str | None = None
    directed: bool | None = None
    source: Column | None = None
    target: Column | None = None
    weight: Column | None = None
    unweighted: bool = False
    coords: str | os.PathLike[str] | None = None
    coords_kind: Any = None
    profile: str | None = None
    layer: str | int | None = None
    tolerance: float | None = None
    sheet: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    comments: bool | None = None
    max_vertices: int = 100_000_000
    max_edges: int = 1_000_000_000
    max_nesting: int = 100
    max_line_length: int = 16_000_000
    max_unpacked_size: int | None = None

    @property
    def choices(self) -> Choices:
        return Choices(self.source, self.target, self.weight, self.unweighted, self.directed)


def flag_of(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def parse_options(keywords: dict[str, Any], allowed: tuple[str, ...] | None = None) -> ReadingOptions:
    """The options that these keywords give. A keyword of None counts as left out."""
    allowed = allowed or (*(each.name for each in fields(ReadingOptions)), "undirected")
    for keyword in keywords:
        if keyword not in allowed:
            raise InputError(f"There is no reading option {quoted(keyword)}. The options are: {', '.join(allowed)}.")
    given = {keyword: _checked(keyword, value) for keyword, value in keywords.items() if value is not None}
    if given.pop("undirected", False):
        if given.get("directed"):
            raise InputError("--directed and --undirected contradict each other. Pass one of them.")
        given["directed"] = False
    if given.get("unweighted") and "weight" in given:
        raise InputError("--weight and --unweighted contradict each other. Pass one of them.")
    return ReadingOptions(**given)


def _checked(keyword: str, value: Any) -> Any:
    flag = flag_of(keyword)
    if keyword in _CHOICES:
        choices = _CHOICES[keyword]
        if str(value).lower() not in choices:
            listed = " or ".join(list(choices)[: len(set(choices.values()))])
            raise InputError(f"{flag} {quoted(value)} is not known. Pass {listed}.")
        return choices[str(value).lower()]
    if keyword in ("directed", "undirected", "unweighted", "header", "comments"):
        if value not in (True, False):
            raise InputError(f"{keyword}={quoted(value)} is not True or False. Pass one of the two.")
        return bool(value)
    if keyword in ("max_line_length", "max_unpacked_size"):
        return parse_size(value, flag)
    if keyword.startswith("max_"):
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{flag} {quoted(value)} is not a count. Pass a whole number from 1.")
        if keyword == "max_vertices" and int(value) > _MOST_VERTICES:
            raise InputError(f"{flag} is past the limit of {_MOST_VERTICES:,} that an oracle has. Pass a lower number.")
        return int(value)
    if keyword == "tolerance":
        return real_number(value, flag, 0, 1e6)
    if keyword == "delimiter":
        return _delimiter(str(value))
    return _encoding(str(value)) if keyword == "encoding" else value


def _delimiter(value: str) -> str:
    delimiter = _DELIMITERS.get(value.lower(), value)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise InputError(f"--delimiter {quoted(value)} cannot separate fields. Pass one character, tab or space.")
    return delimiter


def _encoding(value: str) -> str:
    try:
        "".encode(value)  # refuses codecs that are not for text, such as zip
        return codecs.lookup(value).name
    except (LookupError, ValueError):
        raise InputError(f"--encoding {quoted(value)} is not known. Pass a name such as utf-8 or cp1251.") from None
