"""Times as the app decodes them: always with milliseconds and `Z`.

msgspec writes microseconds, and none on a whole second, so answers carry times as text.
"""

from datetime import UTC, datetime
from typing import Annotated, TypeVar

import msgspec
from asyncpg import Record

Instant = Annotated[str, msgspec.Meta(description="As in 2026-06-03T08:12:44.120Z")]
AnswerT = TypeVar("AnswerT", bound=msgspec.Struct)


def instant(time: datetime) -> Instant:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def as_answer(row: Record, shape: type[AnswerT]) -> AnswerT:
    columns = {
        name: instant(value) if isinstance(value, datetime) else value
        for name, value in row.items()
    }
    return msgspec.convert(columns, shape)
