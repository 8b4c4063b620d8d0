"""Columns of numbers: weights, scores and coordinates as people write them, and vertex numbers."""

import itertools
import math
import re
import unicodedata

import numpy as np

from milepost.core.errors import quoted
from milepost.core.inputs.columns import WEIGHT_ADVICE, number_fault
from milepost.core.inputs.durations import MIXED_ADVICE, written_seconds
from milepost.core.kernels.arrays import Array, Floats, Offsets, Vertices
from milepost.storage.readers.text.decoding import Text
from milepost.storage.readers.text.rows import Rows
from milepost.storage.readers.text.scan import COMMA, COMMA_OR_GROUP, ODD, POINT, POINT_OR_GROUP, WHOLE

_PLAIN = re.compile(r"[-+]?(?=[.,]?\d)\d*(?:([.,])\d*)?(?:[ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?", re.ASCII)
_FORMS = {None: WHOLE, ".": POINT, ",": COMMA}


def parse_number(written: str) -> tuple[float, int]:
    """The value and form of a number with any decimal mark, groups of thousands or script of digits. ODD if none."""
    if not written.isascii():
        written = unicodedata.normalize("NFKC", written) if re.fullmatch(r"[\d\W_eE]*", written) else ""
    written = written.strip().replace("−", "-")
    if plain := _PLAIN.fullmatch(written):
        return float(written.lower().replace(",", ".").replace("d", "e")), _FORMS[plain[1]]
    if grouped := _GROUPED.fullmatch(written):
        mark = grouped[2] or {".": ",", ",": "."}.get(grouped[1])
        return float(written.replace(grouped[1], "").replace(",", ".")), _FORMS[mark]
    return math.nan, ODD


def is_number(written: str) -> bool:
    return parse_number(written)[1] != ODD


def closes(written: str) -> bool:
    """Whether this word, in place of a weight, closes an edge."""
    return written.strip().lower().removeprefix("+") in ("closed", "inf", "infinity", "∞")


class NumberColumn:
    """Numbers gathered block by block. Whether 1,234 is near one or past a thousand is settled by all the others.

    If the column is `closable`, a word that `closes` an edge is infinity. If it is `timed`, it may hold durations.
    """

    def __init__(
        self,
        text: Text,
        what: str = "weight",
        advice: str = WEIGHT_ADVICE,
        signed: bool = False,
        closable: bool = False,
        timed: bool = False,
    ) -> None:
        self._timed, self._duration = timed, ""
        self.text, self.what, self.advice, self.signed, self.closable = text, what, advice, signed, closable
        self._values: list[Floats] = [np.empty(0)]
        self._forms: list[Array] = [np.empty(0, np.uint8)]
        self._examples: dict[int, tuple[int, str]] = {}

    def add(self, rows: Rows, fields: Offsets) -> None:
        values, forms = rows.numbers(fields)
        if len(odd := np.flatnonzero(forms == ODD)):
            values[odd], forms[odd] = zip(*map(parse_number, rows.strings(fields[odd])), strict=True)
        if self._timed and len(words := np.flatnonzero(forms == ODD)):
            written = rows.strings(fields[words])
            values[words] = list(map(written_seconds, written))
            self._duration = self._duration or next(itertools.compress(written, values[words] >= 0), "")
        sound = np.isfinite(values) if self.signed else (values >= 0) & (values < np.inf)
        if self.closable and len(words := np.flatnonzero(forms == ODD)):
            closed = words[list(map(closes, rows.strings(fields[words])))]
            values[closed], sound[closed] = np.inf, True
        if not sound.all():
            at = sound.argmin()
            fault = number_fault(self.what, rows.string(fields[at]), values[at])
            raise rows.refusal(f"{fault} {self.advice}", fields[at])
        for form in set(range(ODD)) - set(self._examples):
            if (found := forms == form).any():
                field = fields[found.argmax()]
                self._examples[form] = rows.position_of(field), rows.string(field)
        self._values.append(values)
        self._forms.append(forms)

    def finish(self, delimiter: str = "") -> Floats:
        """All the values. A semicolon as `delimiter` is a sign that points may group thousands."""
        values = np.concatenate(self._values)
        self._values.clear()
        if self._duration:
            self._check_durations(values)
        thousands = COMMA_OR_GROUP if self._decimal_mark(delimiter) == "." else POINT_OR_GROUP
        if thousands in self._examples:
            grouped = np.concatenate(self._forms) == thousands
            values[grouped] = np.rint(values[grouped] * 1000)
        return values

    def _check_durations(self, values: Floats) -> None:
        if len(bare := values[(np.concatenate(self._forms) != ODD) & (values > 0)]):
            fault = f"the {self.what} {bare[0]:g} has no unit, and {quoted(self._duration)} is a duration."
            raise self.text.source.refusal(f"{fault} {MIXED_ADVICE}")
        self.text.source.notes.append(f"Durations such as {quoted(self._duration)} count in seconds.")

    def _decimal_mark(self, delimiter: str) -> str:
        seen, mark = self._examples, self.text.options.decimal
        if mark and not (self.text.beside_graph and (POINT in seen or COMMA in seen)):
            if (wrong := COMMA if mark == "." else POINT) in seen:
                position, written = seen[wrong]
                fault = f"{self.what} {quoted(written)} does not fit --decimal {'point' if mark == '.' else 'comma'}."
                raise self.text.refusal(f"{fault} Fix it, or pass the other mark.", position)
            return mark
        if POINT in seen and COMMA in seen:
            (before, earlier), (position, written) = sorted((seen[POINT], seen[COMMA]))
            fault = f"{self.what} {quoted(written)} and {quoted(earlier)} on line {self.text.line_at(before)} differ"
            raise self.text.refusal(f"{fault} in their decimal mark. Write all numbers one way.", position)
        if POINT in seen or COMMA in seen:
            return "." if POINT in seen else ","
        semicolons = POINT_OR_GROUP in seen and delimiter == ";"  # as where the comma is the decimal mark
        if COMMA_OR_GROUP in seen or (semicolons and WHOLE in seen):
            position, written = seen.get(COMMA_OR_GROUP) or seen[POINT_OR_GROUP]
            mark, other = ("comma", "point") if "," in written else ("point", "comma")
            fault = f"in {self.what} {quoted(written)} the {mark} may be a decimal mark or may group thousands."
            raise self.text.refusal(f"{fault} Pass --decimal {mark} for the first, or --decimal {other}.", position)
        if semicolons:
            position, written = seen[POINT_OR_GROUP]
            doubt = f"the point in {self.what} {quoted(written)} was read as a decimal mark."
            self.text.warn(f"{doubt} If it groups thousands, pass --decimal comma.", position)
        return "."


def vertex_numbers(rows: Rows, fields: Offsets, count: int, signed: bool = False) -> Vertices:
    """The indices, from 0, of the vertices that these fields number from 1 to `count`, with any sign if `signed`."""
    values, forms = rows.numbers(fields)
    if signed:
        values = abs(values)
    sound = (forms == WHOLE) & (values >= 1) & (values <= count) & (values == np.floor(values))
    if not sound.all():
        field = fields[sound.argmin()]
        fault = f"vertex {quoted(rows.string(field))} is out of range: the header declares the numbers 1 to {count}."
        raise rows.refusal(f"{fault} Fix the line or the header.", field)
    return values.astype(np.int32) - 1


def declared_counts(text: Text, words: list[str], position: int, example: str, fewest: int, most: int) -> list[int]:
    """The counts in a header line, which should look like `example`."""
    if not fewest <= len(words) <= most or not all(re.fullmatch(r"[0-9]{1,100}", word) for word in words):
        raise text.refusal(f"the header should read {quoted(example)}. Fix it.", position)
    return list(map(int, words))
