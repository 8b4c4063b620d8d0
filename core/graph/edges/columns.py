"""Which columns of a table, or attributes of an edge, hold its ends and its weight."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.cells import Cells
from milepost.core.inputs.columns import number_or_nan
from milepost.core.inputs.durations import is_measure, may_be_time_of_day

Column: TypeAlias = str | int

WEIGHT_WORDS = ("weight", "length", "distance", "cost", "time")
DIRECTION_WORDS = ("oneway", "isoneway", "directed", "isdirected", "dirflag", "twoway", "bidirectional")

_END_WORDS = (("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"))
_MORE_END_WORDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")),
    *(("source", "destination"), ("source", "dest"), ("origin", "destination"), ("origin", "dest")),
    ("init", "term"),
)
_COST = re.compile(  # the short words count only by themselves: a district is no distance
    r"(?i:weight|length|distance|cost|time(?!_?stamp|_?zone)|duration|impedance|second(?!ary)|minute|met(er|re)s)"
    r"|(?<![^\W\d_])(?i:len|dist|secs?|mins?|km|meter|metre)(?![a-z])|(?<=[a-z])(Len|Dist|Secs?|Mins?|Km)(?![a-z])"
)
_VERTEX_WORD = re.compile(r"^(node|vertex)|(node|vertex)?(id|name)?$")
_ROW_NUMBER = re.compile(r"|unnamed\d+|index|id|edge|(edge|link|row)(id|no|number)|indexlevel0")


class Choices(NamedTuple):
    """What the user said about a table. None leaves a choice to the table."""

    source: Column | None
    target: Column | None
    weight: Column | None
    unweighted: bool
    directed: bool | None


class EdgeColumns(NamedTuple):
    """Column numbers from 0, and what the user should check if the choice was a guess."""

    source: int
    target: int
    weight: int | None
    doubt: str | None = None

    def doubting(self, doubt: str | None) -> "EdgeColumns":
        return self._replace(doubt=" Also, ".join(filter(None, (self.doubt, doubt))) or None)


def word_of(label: str) -> str:
    """A label without letter case, padding and punctuation."""
    return re.sub(r"[\W_]", "", label.casefold())


def numbers_rows(label: str) -> bool:
    """Whether this is the label of a column that only counts the rows, as a DataFrame's index does."""
    return bool(_ROW_NUMBER.fullmatch(word_of(label)))


def listed(labels: Sequence[str]) -> str:
    return ", ".join(map(quoted, labels[:12])) + (", …" if len(labels) > 12 else "")


def named_ends(labels: Sequence[str]) -> list[tuple[int, int]]:
    """Each pair of columns that the labels call source and target, or the like."""
    words = list(map(word_of, labels))
    for pairs, spelled in ((_END_WORDS, words), (_MORE_END_WORDS, [_VERTEX_WORD.sub("", word) for word in words])):
        if found := [(spelled.index(a), spelled.index(b)) for a, b in pairs if a in spelled and b in spelled]:
            return found
    return []


def matching(labels: Sequence[str], name: Column) -> list[int]:
    """The columns that are called `name`: as spelled if any is, else in any letter case."""
    exact, wanted = [place for place, label in enumerate(labels) if label == name], str(name).strip().casefold()
    return exact or [place for place, label in enumerate(labels) if label.strip().casefold() == wanted]


def find_column(labels: Sequence[str] | None, width: int, column: Column, flag: str) -> int:
    """The column that the user gave for `flag`, by its label or by its number from 1."""
    found = matching(labels or (), column) if isinstance(column, str) else []
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{len(found)} columns are called {quoted(column)}. Give {flag} a number from 1.")
    if re.fullmatch(r"[0-9]{1,9}", str(column)) and 1 <= int(column) <= width:
        return int(column) - 1
    choices = f"one of {listed(labels)}, or " if labels else ""
    raise InputError(f"there is no column {quoted(column)}. Give {flag} {choices}a number from 1 to {width}.")


def find_weight(labels: Sequence[str]) -> int | None:
    """The label that is the weight's, if any is."""
    words = list(map(word_of, labels))
    found = [place for place, word in enumerate(words) if word in WEIGHT_WORDS]
    for preferred in WEIGHT_WORDS[:2]:
        if preferred in words:
            found = [place for place in found if words[place] == preferred]
            break
    if len(found) > 1:
        names = listed([labels[place] for place in found])
        raise InputError(f"each of {names} could be the weight. Name one with --weight, or pass --unweighted.")
    return found[0] if found else None


def reverse_columns(labels: Sequence[str]) -> dict[int, int]:
    """For each column that has one, such as `cost_s`, the place of its reverse: `reverse_cost_s`."""
    places = {word: place for place, word in enumerate(map(word_of, labels)) if word}
    return {
        place: places[form.format(word)]
        for word, place in places.items()
        for form in ("{}reverse", "rev{}", "reverse{}")
        if form.format(word) in places and _COST.search(labels[place])
    }


def weight_attribute(attributes: Sequence[str], weight: Column | None) -> str | None:
    """The attribute that the user gave as `weight`, or else the one that is called a weight."""
    if weight is None:
        found = find_weight(attributes)
        return None if found is None else attributes[found]
    if not (places := matching(attributes, weight)):
        likely = sorted(attributes, key=lambda each: not word_of(each).endswith(WEIGHT_WORDS))  # a long list is cut
        advice = f"Give --weight one of {listed(likely)}" if attributes else "Leave out --weight"
        raise InputError(f"no edge has the attribute {quoted(weight)}. {advice}.")
    return attributes[places[0]]


def may_weigh(label: str, sample: Sequence[Any]) -> bool:
    """Whether a column with these values, none blank, may hold weights: at least half are numbers or measures."""
    values = [value for value in sample if not isinstance(value, bool | np.bool_)]
    count = sum(is_measure(value) or not math.isnan(number_or_nan(value)) for value in values)
    return word_of(label) not in DIRECTION_WORDS and not numbers_rows(label) and 2 * count >= max(len(sample), 1)


def unused_weights(numeric: Sequence[str]) -> str | None:
    """The warning for a graph that was read as unweighted, though these columns or attributes hold numbers."""
    return f"every edge was given weight 1. For weights, give --weight one of {listed(numeric)}." if numeric else None


def choose_columns(labels: Sequence[str] | None, width: int, cells: Cells, choices: Choices) -> EdgeColumns:
    """The columns of an edge table. `labels` is its header, if it has one."""
    source, target, weight, unweighted, directed = choices
    if width < 2:
        raise InputError("there is one column, and an edge needs two. Give each row a source and a target.")
    given = [
        None if column is None else find_column(labels, width, column, flag)
        for column, flag in ((source, "--source"), (target, "--target"), (weight, "--weight"))
    ]
    if labels is None:
        chosen = _without_header(width, given, unweighted)
    else:
        start, end, doubt = _ends_by_header(labels, given)
        chosen = EdgeColumns(start, end, given[2], doubt)
        if weight is None and not unweighted:
            chosen = _with_weight_by_header(labels, chosen, cells, directed)
    if len({*chosen[:3]}) < 3:
        raise InputError("one column is given two roles. Give --source, --target and --weight a column each.")
    if weight is not None or chosen.weight is None:
        return chosen
    if (guessed := cells.sample(chosen.weight)) and all(map(may_be_time_of_day, guessed)):
        doubt = f"{quoted(str(guessed[0]))} was read as a duration. If it is one, pass --weight {chosen.weight + 1};"
        return chosen.doubting(f"{doubt} if it is a time of day, --unweighted.")
    return chosen


def _without_header(width: int, given: list[int | None], unweighted: bool) -> EdgeColumns:
    source, target, weight = given
    start = int(target == 0) if source is None else source
    end = int(source != 1) if target is None else target
    has_ends, has_weight = None not in (source, target), unweighted or weight is not None
    if has_weight and (has_ends or width <= 3 or weight == 2):
        return EdgeColumns(start, end, weight)
    if width <= 3 and {start, end} == {0, 1}:
        return EdgeColumns(start, end, 2 if width == 3 else None)
    raise InputError(
        f"{width} columns without a header can be read in several ways. "
        "Name them by number: --source, --target, and --weight or --unweighted."
    )


def _ends_by_header(labels: Sequence[str], given: list[int | None]) -> tuple[int, int, str | None]:
    source, target, weight = given
    if source is not None and target is not None:
        return source, target, None
    pairs, words = named_ends(labels), list(map(word_of, labels))
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if {source, target} & {*pair}] or pairs
    ask = f"the header ({listed(labels)}) does not say which columns are the ends. Pass --source and --target."
    if len(pairs) > 1 or (pairs and any(words.count(words[place]) > 1 for place in pairs[0])):
        raise InputError(ask)
    start, end = pairs[0] if pairs else [*(place for place in range(len(labels)) if place != weight), 1][:2]
    if source == end or target == start:
        start, end = end, start
    start, end = start if source is None else source, end if target is None else target
    if pairs:
        return start, end, None
    guessed = [words[place] for place, chosen in ((start, source), (end, target)) if chosen is None]
    misplaced = words[start] in ("target", "to") or words[end] in ("source", "from")
    if misplaced or any(word in WEIGHT_WORDS or (len(labels) > 2 and numbers_rows(word)) for word in guessed):
        raise InputError(ask)
    doubt = (
        f"columns {listed([labels[start], labels[end]])} were taken as the ends. If not, pass --source and --target."
    )
    return start, end, doubt if len(labels) > 3 else None


def _with_weight_by_header(
    labels: Sequence[str], ends: EdgeColumns, cells: Cells, directed: bool | None
) -> EdgeColumns:
    others = [place for place in range(len(labels)) if place not in ends[:2]]
    if (found := find_weight([labels[place] for place in others])) is not None:
        return ends._replace(weight=others[found])
    if directed is None and len(costs := [place for place in reverse_columns(labels) if place in others]) == 1:
        return ends._replace(weight=costs[0])
    if others[:1] == [0] and numbers_rows(labels[0]):
        del others[0]
    numeric = [place for place in others if word_of(labels[place]) not in DIRECTION_WORDS and cells.is_numeric(place)]
    if len(others) == 1 and numeric and not cells.may_be_codes(others[0]):
        label, number = quoted(labels[others[0]]), others[0] + 1
        raise InputError(f"column {label} holds numbers that may be weights. Pass --weight {number}, or --unweighted.")
    unused = [labels[place] for place in others if place in numeric or may_weigh(labels[place], cells.sample(place))]
    return ends.doubting(unused_weights(unused))
