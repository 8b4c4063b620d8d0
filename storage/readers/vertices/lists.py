"""Rankings, lists of vertices and lists of pairs."""

from typing import Any

import numpy as np

from milepost.core.graph.edges.columns import listed, named_ends, numbers_rows, word_of
from milepost.core.names import IntegerNames, Names
from milepost.storage.readers.tables.body import Table
from milepost.storage.readers.tables.dialects import DELIMITERS, Sample, samples
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.numbers import is_number
from milepost.storage.readers.text.rows import WHITESPACE, WHOLE_LINE
from milepost.storage.readers.vertices.vertex_tables import (
    choose_sample,
    first_rows,
    fitting_samples,
    known_counts,
    list_header,
    name_columns_of,
    read_columns,
    require_known,
)

_SCORE_WORDS = ("score", "priority", "importance", "weight")
_RANK_WORDS = ("rank", "ranking", "position", "order")


def read_vertices(text: Text, known: Names | None) -> list[Any]:
    table, sample, column = list_table(text, known)
    if not table.header and table.width > 1:
        counts = known_counts(sample, known) if known else []
        if (
            len(sample.lines) == 1
            or table.width > 2
            or (counts[1:] and min(counts) and not sample.is_numeric(1 - column))
        ):
            fault = (
                f"the row has {table.width} fields. Put one vertex on each line, or add a header with a column 'name'."
            )
            raise text.refusal(fault, sample.lines[0].position)
    found = read_columns(table, {"vertex": column}, {}, "number", known)
    if not len(found.indices):
        raise _empty(text)
    require_known(table, found, known)
    return found.names.take(found.indices[:, 0])


def read_ranking(text: Text, known: Names | None) -> list[Any]:
    table, sample, column = list_table(text, known)
    score, is_rank = _score_column(table, sample, column)
    found = read_columns(table, {"vertex": column}, {} if score is None else {"score": score}, "score", known)
    if not len(found.indices):
        raise _empty(text)
    require_known(table, found, known)
    order = found.indices[:, 0]
    first_rows(table, found)
    if score is not None:
        scores = found.values[:, 0]
        lowest_first = is_rank and (scores == np.floor(scores)).all()  # a "rank" such as 0.02 is PageRank's
        order = order[np.argsort(scores if lowest_first else -scores, kind="stable")]
    return found.names.take(order)


def read_pairs(text: Text, known: Names | None) -> tuple[Any, Any]:
    def is_header(fields: list[str]) -> bool:
        return bool(named_ends(fields)) and not any(map(is_number, fields[:3]))

    candidates = samples(text)
    sample = choose_sample(text, fitting_samples(candidates, known, 2) or candidates, is_header)
    if not sample.lines:
        if text.data.lstrip(b"#% ").lower().startswith(b"source"):
            return [], []
        raise text.source.refusal("the file has no pairs. Give a source and a target on each line.")
    table = Table.under(text, sample, list_header(text, sample, is_header, known, ends=2))
    labels = table.header.fields if table.header else []
    skipped = int(len(labels) > 2 and numbers_rows(labels[0]))
    source, target = next(iter(named_ends(labels)), (skipped, skipped + 1))
    found = read_columns(table, {"source": source, "target": target}, {}, "number", known)
    require_known(table, found, known)
    if isinstance(found.names, IntegerNames):
        return found.names.values[found.indices[:, 0]], found.names.values[found.indices[:, 1]]
    names = np.array(found.names.take(np.arange(len(found.names))), object)
    return names[found.indices[:, 0]].tolist(), names[found.indices[:, 1]].tolist()


def _empty(text: Text) -> Exception:
    return text.source.refusal("the file lists no vertices. Give one on each line.")


def _is_header(fields: list[str]) -> bool:
    scored = len(fields) > 1 and any(word_of(field) in _SCORE_WORDS + _RANK_WORDS for field in fields)
    return bool(name_columns_of(fields) or scored) and not any(map(is_number, fields))


def list_table(text: Text, known: Names | None) -> tuple[Table, Sample, int]:
    """A table with one column of names, its first rows, and that column."""
    candidates = samples(text, (WHOLE_LINE, *DELIMITERS))
    whole, split = candidates[0], candidates[1:] or candidates
    if fitting := fitting_samples(candidates, known, 1):
        sample = whole if fitting[0] is whole else choose_sample(text, fitting, _is_header)
    else:
        sample = _unaided_choice(text, whole, split)
    if not sample.lines:
        raise _empty(text)
    table = Table.under(text, sample, list_header(text, sample, _is_header, known))
    labels = table.header.fields if table.header else [""] * table.width
    others = [place for place, label in enumerate(labels) if word_of(label) not in _SCORE_WORDS + _RANK_WORDS]
    counts = [*(known_counts(sample, known) if known else ()), *[0] * len(labels)]
    if named := name_columns_of(labels):
        return table, sample, max(named, key=counts.__getitem__)
    usual = next((place for place in others if labels[place]), others[0] if others else 0)
    if len(labels) == 2 and not labels[0] and sample.is_numeric(1, table.start):
        usual = 0
    # Scores may be vertices by chance, so only a column of text can take the names' usual place.
    texts = [place for place in others if not sample.is_numeric(place, table.start)]
    return table, sample, max([usual, *texts], key=counts.__getitem__)


def _unaided_choice(text: Text, whole: Sample, split: list[Sample]) -> Sample:
    """With no graph at hand, lines are names unless they split into a header, or into names and numbers."""
    for other in split:
        if other.lines and all(len(line.fields) == 1 < line.size for line in other.lines):  # trailing separators
            return other
    sample = choose_sample(text, split, _is_header)
    if sample.dialect.delimiter != WHITESPACE:
        return sample if sample.is_numeric(1) or any(_is_header(line.fields) for line in sample.lines[:30]) else whole
    firsts = [line.fields[0] for line in sample.lines]
    scored = sample.width == 2 and sample.regularity == 1 and sample.is_numeric(1) and len({*firsts}) == len(firsts)
    return sample if scored else whole


def _score_column(table: Table, sample: Sample, name: int) -> tuple[int | None, bool]:
    """The column that orders a ranking, if one does, and whether it holds ranks, of which the lowest is the best."""
    if not table.header:
        if table.width > 2:
            fault = (
                f"{table.width} columns without a header can be read in several ways. Add one with 'name' and 'score'."
            )
            raise table.text.refusal(fault, sample.lines[0].position)
        counting = [line.fields[0] for line in sample.lines[:3]] in (["0", "1", "2"], ["1", "2", "3"], ["1", "2"])
        return (1 - name, name == 1 and counting) if table.width == 2 else (None, False)
    words = [word_of(label) if place != name else "" for place, label in enumerate(table.header.fields)]
    for word in _SCORE_WORDS + _RANK_WORDS:
        if word in words:
            return words.index(word), word in _RANK_WORDS
    others = [place for place, word in enumerate(words) if word and place not in name_columns_of(words)]
    numeric = [place for place in others if sample.is_numeric(place, table.start)]
    if len(numeric) > 1:
        fault = f"each of {listed([table.header.fields[place] for place in numeric])} could be the score."
        raise table.text.refusal(f"{fault} Call one of them 'score'.", table.header.position)
    return (numeric[0] if numeric else None), False
