"""An answer that another replica is producing, or that has ended."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress

from services.chat.answers import store
from services.chat.answers.events import Batch, Done, Event, Replace
from services.chat.answers.mirror import BLOCK_SECONDS, Mirror
from services.chat.answers.store import AnswerId, Ending
from services.chat.errors import NotYours
from shared.db import Database, DatabaseUnavailable
from shared.redis import RedisUnavailable

_POLL_SECONDS = 0.2


class AnswerElsewhere:
    def __init__(self, db: Database, mirror: Mirror, answer_id: AnswerId) -> None:
        self.id = answer_id
        self._db = db
        self._mirror = mirror

    async def check_resumable(self) -> None:
        await self._mirror.newest(self.id.stream_key)

    async def early_ending(self) -> Ending | None:
        state = await store.stored(self._db, self.id.message_id)
        if state is None:
            raise NotYours("message", self.id.message_id)
        return None if state.status == "streaming" else state

    async def ending(self) -> Ending:
        while (ending := await self.early_ending()) is None:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_SECONDS)
        return ending

    async def follow(self, after: int) -> AsyncIterator[Batch]:
        """Redis has the events. Where they stop short, PostgreSQL says how the answer ended."""
        ending = None
        while True:
            seen = after
            for whole in await self._read(after):
                if (batch := whole.since(after)).events:
                    yield batch
                    after = batch.last
                    if type(batch.events[-1]) is Done:
                        return
            if after > seen:
                continue
            # The last events reach Redis just after PostgreSQL, so an ending gets one more read.
            if ending:
                yield await self._conclusion(after, ending)
                return
            with suppress(DatabaseUnavailable):
                ending = await self.early_ending()

    async def _read(self, after: int) -> list[Batch]:
        with suppress(RedisUnavailable):
            batches = await self._mirror.read(self.id.stream_key, after)
            if not batches or batches[0].after <= after:
                return batches
        await asyncio.sleep(BLOCK_SECONDS)  # Redis is down, or has lost what comes next
        return []

    async def _conclusion(self, after: int, ending: Ending) -> Batch:
        newest = None
        with suppress(RedisUnavailable):
            newest = await self._mirror.newest(self.id.stream_key)
        if newest and type(newest.events[-1]) is Done and newest.last <= after:
            return Batch(after, [])  # the client has had everything
        events: list[Event] = (
            [] if newest and after == ending.last_event else [Replace(ending.text)]
        )
        events += [ending.error, Done()] if ending.error else [Done()]
        return Batch(max(after, ending.last_event), events)
