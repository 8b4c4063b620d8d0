"""Names are kept as written, so two that only look alike are two vertices. That is seldom what was meant."""

import re
import unicodedata

import numpy as np

from milepost.core.names import Names, TextNames

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_WHOLE_FLOAT = re.compile(r"(-?[0-9]+)\.0+")


def doubt_about(names: Names) -> str | None:
    """A warning about the first name that looks like another, or that a stray quote may have run over lines."""
    if not isinstance(names, TextNames):
        return None
    text = names.text
    suspect = (text >= 0x80) | (text == ord("\n"))
    suspect[:-1] |= (text[:-1] == ord(".")) & (text[1:] == ord("0"))
    suspects = names.take(np.unique(np.searchsorted(names.offsets, np.flatnonzero(suspect), "right") - 1))
    if broken := next((name for name in suspects if "\n" in name), None):
        return f"the name {broken[:60]!r} runs over several lines. If it should not, look for a stray quote."
    changed = [pair for pair in zip(suspects, map(_as_seen, suspects), strict=True) if pair[0] != pair[1]]
    found = names.find_as_spelled([seen for _, seen in changed]) if changed else np.empty(0)
    if not (found >= 0).any():
        return None
    written, seen = changed[int(found.argmax())]
    return f"{written[:60]!a} and {seen[:60]!a} are two vertices. If they should be one, write them alike."


def _as_seen(name: str) -> str:
    if whole := _WHOLE_FLOAT.fullmatch(name):
        return whole[1]
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", name).replace("\xa0", " ").strip())
