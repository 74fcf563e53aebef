"""What an event is called, and when it can be."""

import re
from datetime import datetime
from uuid import UUID

from msgspec import Struct

from services.docs.events.schemas import Schedule
from shared.errors import InvalidField

MAX_TITLE = 100
_YEARS = range(1900, 3000)
_LEADING_MARKUP = re.compile(r"(?:\s|>|(?:#{1,6}|[-*+]|\[[ xX]\])(?=\s|$)|(?:```|~~~).*)*+")


class Event(Struct, frozen=True):
    id: int
    uid: UUID
    memo_id: int
    memo_title: str | None
    text: str
    starts_at: datetime
    ends_at: datetime | None
    created_at: datetime
    updated_at: datetime

    @property
    def title(self) -> str:
        """The memo's title, or else its first words."""
        if self.memo_title:
            return self.memo_title
        lines = (_LEADING_MARKUP.sub("", line, count=1) for line in self.text.splitlines())
        return next(filter(None, lines), self.text.strip())[:MAX_TITLE].rstrip()


def checked(schedule: Schedule) -> Schedule:
    starts_at = _to_the_second("starts_at", schedule.starts_at)
    ends_at = _to_the_second("ends_at", schedule.ends_at)
    if ends_at and not starts_at:
        raise InvalidField("starts_at", "is required with 'ends_at'")
    if ends_at and starts_at and ends_at <= starts_at:
        raise InvalidField("ends_at", "must be after 'starts_at'")
    return Schedule(starts_at, ends_at)


def _to_the_second(field: str, time: datetime | None) -> datetime | None:
    """iCalendar has no fractions, and an end must still follow its start there."""
    if time and time.year not in _YEARS:
        raise InvalidField(field, f"must be in the years {_YEARS[0]} to {_YEARS[-1]}")
    return time and time.replace(microsecond=0)
