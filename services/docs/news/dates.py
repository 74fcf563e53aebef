"""When an item was published. feedparser takes a missing zone, and KST, for UTC."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from email.utils import parsedate_to_datetime
from time import struct_time

# As in `2026-03-10 09:00:00`, `2026.3.10` and `2026년 3월 10일 09:00`.
_NUMERIC = re.compile(
    r"(\d{4})\D{1,2}(\d\d?)\D{1,2}(\d\d?)[.일]?(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?)?"
)
_ENDS_IN_TIME = re.compile(r" \d\d?:\d\d(:\d\d)?$")
# An unset date is often written as 1970, or as the year 1.
_YEARS = range(1971, 9000)
_NINE_HOURS_EAST = timezone(timedelta(hours=9))


def published(written: str, parsed: struct_time | None, zone: tzinfo) -> datetime | None:
    """`parsed` is feedparser's reading of `written`, and `zone` is for a time that names none."""
    with suppress(ValueError, OverflowError):
        time = _read(written.strip()[:100], parsed, zone)
        if time and time.year in _YEARS:
            return time.astimezone(UTC)
    return None


def _read(written: str, parsed: struct_time | None, zone: tzinfo) -> datetime | None:
    if written.endswith(("KST", "JST")):
        written, zone = written[:-3].rstrip(), _NINE_HOURS_EAST
    if numeric := _NUMERIC.fullmatch(written):
        year, month, day, hour, minute, second = map(int, numeric.groups("0"))
        return datetime(year, month, day, hour, minute, second, tzinfo=zone)
    if _ENDS_IN_TIME.search(written):
        with suppress(ValueError):
            return parsedate_to_datetime(written).replace(tzinfo=zone)
    return datetime(*parsed[:6], tzinfo=UTC) if parsed else None
