from datetime import datetime

from services.docs.instants import Instant
from shared.wire import Wire


class Schedule(Wire):
    starts_at: datetime | None = None
    ends_at: datetime | None = None


class EventResponse(Wire):
    id: int
    memo_id: int
    title: str
    description: str
    starts_at: Instant
    ends_at: Instant | None
    created_at: Instant
    updated_at: Instant


class EventListResponse(Wire):
    items: list[EventResponse]
    total: int
    page: int
    page_size: int
