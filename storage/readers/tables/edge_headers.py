"""Whether an edge table has a header, and which row it is."""

import re
from typing import NamedTuple

import numpy as np

from milepost.core.graph.edges.columns import WEIGHT_WORDS, EdgeColumns, listed, matching, named_ends, word_of
from milepost.core.names import Names
from milepost.storage.readers.edges import Edges
from milepost.storage.readers.options import ReadingOptions
from milepost.storage.readers.tables.body import find_header, first_row
from milepost.storage.readers.tables.dialects import COMMENT_MARKS, Line, Sample
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import is_number

_NO_VALUE = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|null|none|nil|\\n|#.*|.*\d.*\d.*|\W*|\d.*|\{.*", re.I | re.S)
_LABEL = re.compile(
    r"(node|vertex|source|target|from|to|start|end|head|tail|origin|destination|parent|child|sender|receiver|recipient"
    r"|redis_watcher|followee|citing|cited|user|person|friend|id|name|city|station|protein|gene|page|author|actor|item"
    r"|movie|left|right|first|second|col|column|airport|stop|town|place|junction|depot|hub|site|location|account|code"
    r"|top|priority|ranking|important){1,3}[12abs]?"
)


class Heading(NamedTuple):
    """`line` is the header, if any. A `doubtful` row may be a header or an edge: the graph's names will tell."""

    line: Line | None
    doubtful: Line | None = None


def is_edge_header(fields: list[str], options: ReadingOptions) -> bool:
    """Whether these fields name both ends, or the columns that the user asked for by name."""
    asked = [c for c in (options.source, options.target, options.weight) if isinstance(c, str) and not c.isdigit()]
    if asked and len(fields) > 1 and all(matching(fields, column) for column in asked):
        return True
    return bool(named_ends(fields)) and not (len(fields) == 3 and (is_number(fields[2]) or fields[2].startswith("{")))


def find_heading(text: Text, sample: Sample) -> Heading:
    options = text.options
    if options.header is False:
        return Heading(None)
    header = find_header(text, sample, lambda fields: is_edge_header(fields, options))
    if options.header:
        return Heading(header or first_row(sample))
    if header:
        usual = header is sample.lines[0] and word_of(header.fields[0]) in ("source", "target", "from", "to")
        return Heading(header, None if usual or len(header.fields) > 2 or header is sample.comment else header)
    top = first_row(sample)
    below = [line.fields for line in sample.lines if line.position > top.position]
    if stands_out(top.fields, below):
        return Heading(top, top)
    counting = top.fields in (["0", "1"], ["0", "1", "2"]) and sample.dialect.delimiter == ","  # pandas' default labels
    return Heading(None, top if counting or not any(map(is_number, top.fields)) else None)


def is_label(field: str) -> bool:
    """Whether this is a word that people put over a column of names."""
    return bool(_LABEL.fullmatch(word_of(field)))


def is_numbered_label(field: str) -> bool:
    """Whether this is such a word with the mark of one of two columns, as in node1 or siteB."""
    word = word_of(field)
    return word.endswith(("1", "2", "a", "b")) and is_label(word[:-1])


def stands_out(top: list[str], below: list[list[str]], ends: int = 2) -> bool:
    """Whether a row has words where all the others have numbers. The first `ends` columns hold names."""
    if any(map(is_number, top)):
        return False
    if any(word_of(field) in (*WEIGHT_WORDS, "oneway") for field in top[ends:]):
        return True
    columns = ([row[column] for row in below if row[column:] and row[column]] for column in range(min(len(top), 100)))
    over_numbers = [bool(values) and all(map(is_number, values)) for values in columns]
    if over_numbers[:2] == [True, True] or (over_numbers[1:] == [True] and word_of(top[1]) in WEIGHT_WORDS):
        return True
    return any(
        numbers and not _NO_VALUE.fullmatch(word)
        for word, numbers in zip(top[ends:], over_numbers[ends:], strict=False)
    )


def check_heading(text: Text, heading: Heading, columns: EdgeColumns, edges: Edges) -> None:
    """Hold the guess against the names that were read."""
    row, names = heading.doubtful or heading.line, edges.names
    if row is None or len(row.fields) <= max(columns.source, columns.target) or (names.integer and heading.line):
        return
    if not heading.doubtful:
        again = text.data.find(b"\n" + text.data[row.position : text.next_line(row.position)], row.position)
        if again >= 0 and text.data[row.position] not in COMMENT_MARKS:
            text.warn("the header comes again here, and was read as an edge. Remove it.", again + 1)
        return
    words = [row.fields[columns.source], row.fields[columns.target]]
    found = names.find(words)
    ask = f"the row {listed(row.fields)} may be a header or an edge. Pass --header or --no-header."
    if heading.line:
        if (found >= 0).any():
            raise text.refusal(ask, row.position)
    elif len(edges.sources) > 1 and _edges_at(edges, *found) == 1:
        if all(map(is_label, words)) and not _is_a_series(words, names):
            raise text.refusal(ask, row.position)
        text.warn(
            f"the first row ({listed(words)}) was read as an edge. If it is a header, pass --header.", row.position
        )


def _edges_at(edges: Edges, one: int, other: int) -> int:
    """How many edges touch either of two vertices."""
    sources, targets = edges.sources, edges.targets
    return int(np.count_nonzero((sources == one) | (sources == other) | (targets == one) | (targets == other)))


def _is_a_series(words: list[str], names: Names) -> bool:
    """Whether user1 and user2 have a user3, or the like, beside them."""
    stem = words[0][:-1]
    return stem == words[1][:-1] and bool((names.find([stem + end for end in "0345cC"]) >= 0).any())
