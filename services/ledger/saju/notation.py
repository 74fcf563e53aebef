"""A date and time as a person, or a phone's own formatter, writes one."""

import re
import unicodedata
from typing import NamedTuple

# The year comes first in every form, so no day can be taken for a month.
_DATE = re.compile(r"(\d{4})[-./년] ?(\d\d?)[-./월] ?(\d\d?)[.일]?|(\d{4})(\d\d)(\d\d)", re.ASCII)
_CLOCKS = [
    re.compile(
        rf"(?:T|,? )(?:(?P<before>오전|오후) ?)?{form}(?: ?(?P<after>AM|PM))?"
        # Java follows an offset with the zone's name in brackets.
        r"(?: ?(?P<offset>Z|[+-]\d\d(?::?\d\d){,2})(?:\[[^]]+\])?)?",
        re.ASCII,
    )
    for form in (
        r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:[.,]\d+)?",
        r"(?P<hour>\d\d?)시(?: ?(?P<minute>\d\d?)분(?: ?(?P<second>\d\d?)초)?)?",
        r"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?",
    )
]


class Written(NamedTuple):
    """Neither the day nor `clock`, an ISO time with any offset, is known to exist."""

    year: int
    month: int
    day: int
    clock: str | None


def written_in(text: str) -> Written | None:
    text = " ".join(unicodedata.normalize("NFKC", text).upper().split())
    if not (date := _DATE.match(text)):
        return None
    year, month, day = (int(part) for part in date.groups() if part)
    if not (rest := text[date.end() :]):
        return Written(year, month, day, None)
    clock = next((_in_24_hours(found) for form in _CLOCKS if (found := form.fullmatch(rest))), None)
    return Written(year, month, day, clock) if clock else None


def _in_24_hours(found: re.Match[str]) -> str | None:
    hour, minute, second = (int(part or 0) for part in found.group("hour", "minute", "second"))
    if half := found["before"] or found["after"]:
        if hour > 12 or (found["before"] and found["after"]):
            return None
        hour = hour % 12 + (12 if half in ("오후", "PM") else 0)
    return f"{hour:02}:{minute:02}:{second:02}{found['offset'] or ''}"
