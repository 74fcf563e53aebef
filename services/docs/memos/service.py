"""What a user can do with their memos. Another user's, or a document, is no memo of theirs.

Drafts are made in a thread, because parsing the longest memo would hold up other requests.
"""

from asyncio import to_thread
from collections.abc import Callable
from datetime import datetime

from services.docs.memos.drafts import Draft, edited, task_checked, written
from services.docs.memos.schemas import MemoCreate, MemoListResponse, MemoResponse, MemoUpdate
from services.docs.memos.store import Flag, MemoStore
from services.docs.text import tidy_label
from shared.clock import Clock
from shared.db import Database
from shared.errors import NotFound


class NoSuchMemo(NotFound):
    def __init__(self) -> None:
        super().__init__("there is no such memo")


class Memos:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._store = MemoStore(db)
        self._clock = clock

    async def add(self, user_id: int, memo: MemoCreate) -> MemoResponse:
        now = self._clock()
        return await self._store.add(
            user_id,
            await to_thread(written, memo, now),
            now,
            ask_includable=memo.ask_includable,
            channel=tidy_label(memo.source_channel) or "memo",
            metadata=memo.source_metadata or {},
        )

    async def page(
        self, user_id: int, page: int, page_size: int, *, archived: bool, pinned: bool | None
    ) -> MemoListResponse:
        offset = (page - 1) * page_size
        items = await self._store.listed(user_id, archived, pinned, page_size, offset)
        total = await self._store.count(user_id, archived, pinned)
        return MemoListResponse(items, total, page, page_size)

    async def read(self, user_id: int, memo_id: int) -> MemoResponse:
        return _found(await self._store.read(user_id, memo_id))

    async def edit(self, user_id: int, memo_id: int, update: MemoUpdate) -> MemoResponse:
        return await self._revise(user_id, memo_id, lambda memo, now: edited(memo, now, update))

    async def check(self, user_id: int, memo_id: int, index: int, checked: bool) -> MemoResponse:
        return await self._revise(
            user_id, memo_id, lambda memo, now: task_checked(memo, now, index, checked)
        )

    async def toggle(
        self, user_id: int, memo_id: int, flag: Flag, value: bool | None
    ) -> MemoResponse:
        """Sets the flag, or flips it when there is no value."""
        return _found(await self._store.set_flag(user_id, memo_id, flag, value, self._clock()))

    async def delete(self, user_id: int, memo_id: int) -> None:
        if not await self._store.delete(user_id, memo_id):
            raise NoSuchMemo

    async def _revise(
        self, user_id: int, memo_id: int, rule: Callable[[MemoResponse, datetime], Draft]
    ) -> MemoResponse:
        now = self._clock()
        return _found(
            await self._store.revise(user_id, memo_id, lambda memo: to_thread(rule, memo, now), now)
        )


def _found(memo: MemoResponse | None) -> MemoResponse:
    if memo is None:
        raise NoSuchMemo
    return memo
