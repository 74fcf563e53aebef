"""What a user can do with their events."""

from asyncio import to_thread

from services.docs.events.ical import calendar_of
from services.docs.events.rules import Event, checked
from services.docs.events.schemas import EventListResponse, EventResponse, Schedule
from services.docs.events.store import EventStore
from services.docs.instants import instant
from services.docs.memos.service import NoSuchMemo
from shared.clock import Clock
from shared.db import Database


class Events:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._store = EventStore(db)
        self._clock = clock

    async def promote(self, user_id: int, memo_id: int, schedule: Schedule) -> EventResponse:
        event = await self._store.promote(user_id, memo_id, checked(schedule), self._clock())
        if event is None:
            raise NoSuchMemo
        return _answer(event)

    async def page(self, user_id: int, page: int, page_size: int) -> EventListResponse:
        events = await self._store.in_order(user_id, page_size, (page - 1) * page_size)
        total = await self._store.count(user_id)
        return EventListResponse([_answer(event) for event in events], total, page, page_size)

    async def calendar(self, user_id: int) -> bytes:
        return await to_thread(calendar_of, await self._store.in_order(user_id, limit=None))


def _answer(event: Event) -> EventResponse:
    return EventResponse(
        id=event.id,
        memo_id=event.memo_id,
        title=event.title,
        description=event.text,
        starts_at=instant(event.starts_at),
        ends_at=instant(event.ends_at) if event.ends_at else None,
        created_at=instant(event.created_at),
        updated_at=instant(event.updated_at),
    )
