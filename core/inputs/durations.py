"""Durations that are written as text, in seconds."""

import datetime
import math
import re

MIXED_ADVICE = "Write all of them as durations, or all as numbers."

_AMOUNT = r"([0-9]{1,15}(?:\.[0-9]+)?)"
_UNITS = (
    rf"(?:{_AMOUNT} ?d(?:ays?)?[ ,]*)?(?:{_AMOUNT} ?h(?:rs?|ours?)?[ ,]*)?"
    rf"(?:{_AMOUNT} ?m(?:in(?:ute)?s?)?[ ,]*)?(?:{_AMOUNT} ?s(?:ec(?:ond)?s?)?)?"
)
_FORMS = tuple(  # each has the groups days, hours, minutes and seconds
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?:([0-9]{1,9}) days?,? )?([0-9]{1,9}):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)",
        rf"P(?:{_AMOUNT}D)?(?:T(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
        rf"(?!{_AMOUNT.replace('(', '(?:', 1)} ?m$){_UNITS}",  # 5m alone may be metres
    )
)
_SECONDS = (86400, 3600, 60, 1)
_OTHER_MEASURE = re.compile(r"[0-9]+:[0-5][0-9]|[0-9][0-9.,]* ?(ms|k?m|mi|miles?|ft|(kilo)?met(er|re)s?)", re.I)


def written_seconds(value: object) -> float:
    """The seconds in `0:01:30`, `0 days 00:01:30`, `PT1M30S`, `1 min 30 s` or a time of day. NaN for all else."""
    if isinstance(value, str | datetime.time):
        for form in _FORMS:
            if (found := form.fullmatch(str(value).strip())) and any(parts := found.groups()):
                return sum(float(part) * unit for part, unit in zip(parts, _SECONDS, strict=True) if part)
    return math.nan


def may_be_time_of_day(value: object) -> bool:
    return isinstance(value, str | datetime.time) and ":" in str(value)[:3] and written_seconds(value) < 86400


def is_measure(value: object) -> bool:
    """Whether this is a written duration, or a quantity such as `5 km` or `1:30`, whose value is not certain."""
    return written_seconds(value) >= 0 or (isinstance(value, str) and bool(_OTHER_MEASURE.fullmatch(value.strip())))
