"""The shared commit: blocks that arrive while one commit is under way all go into the next.

Nothing waits for company, so an idle service commits each block at once.
"""

import asyncio
from contextvars import Context
from typing import NamedTuple, Self

from opentelemetry import trace
from prometheus_client import Counter, Gauge, Histogram

from services.vocab.blocks import Accepted
from services.vocab.store import VocabularyStore
from shared.db import DatabaseUnavailable
from shared.errors import Unavailable

MAX_BLOCKS_PER_COMMIT = 256

_COMMITS = Histogram(
    "vocab_commit_blocks", "Blocks that shared one commit", buckets=(1, 2, 4, 8, 16, 32, 64, 128)
)
_ROWS = Counter("vocab_rows", "Rows inserted or updated")
_WAITING = Gauge("vocab_queue_blocks", "Blocks waiting for a commit")


class _Waiter(NamedTuple):
    block: Accepted
    span: trace.Span
    other_pages: asyncio.Future[list[int]]


class SharedCommit:
    def __init__(self, store: VocabularyStore, queue_limit: int) -> None:
        self._store = store
        self._queue_limit = queue_limit
        self._waiting: list[_Waiter] = []
        self._committing: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._committing:
            await self._committing

    async def save(self, block: Accepted) -> list[int]:
        """Return once committed, with the page of each row that belongs to another page."""
        if len(self._waiting) >= self._queue_limit:
            raise Unavailable("too many blocks are waiting for the database")
        loop = asyncio.get_running_loop()
        waiter = _Waiter(block, trace.get_current_span(), loop.create_future())
        self._waiting.append(waiter)
        _WAITING.set(len(self._waiting))
        if self._committing is None:
            # A task and context of its own: it outlives the request that happened to start it.
            self._committing = loop.create_task(self._drain(), context=Context())
        return await waiter.other_pages

    async def _drain(self) -> None:
        try:
            while batch := self._waiting[:MAX_BLOCKS_PER_COMMIT]:
                del self._waiting[: len(batch)]
                _WAITING.set(len(self._waiting))
                await self._settle(batch)
        finally:
            _WAITING.set(0)
            self._committing = None

    async def _settle(self, batch: list[_Waiter], *, may_retry: bool = True) -> None:
        try:
            await self._commit(batch)
        except DatabaseUnavailable as outage:
            # The worker never retries and the upsert is idempotent, so one lost connection gets
            # a second try. A time-out gets none, and the queue behind it is told at once.
            if isinstance(outage.__cause__, TimeoutError):
                batch, self._waiting = batch + self._waiting, []
            elif may_retry:
                return await self._settle(batch, may_retry=False)
            _fail(batch, outage)
        except Exception as error:
            if len(batch) == 1:
                return _fail(batch, error)
            # One block is at fault; halving finds it and stores the others.
            await self._settle(batch[: len(batch) // 2])
            await self._settle(batch[len(batch) // 2 :])
        return None

    async def _commit(self, batch: list[_Waiter]) -> None:
        # One statement has one span. It goes under the first request; the others link to that.
        first, *others = batch
        with trace.use_span(first.span, record_exception=False, set_status_on_exception=False):
            pages = await self._store.upsert([waiter.block for waiter in batch])
        for waiter in others:
            if waiter.span.is_recording():
                waiter.span.add_link(first.span.get_span_context())
        _COMMITS.observe(len(batch))
        _ROWS.inc(len(pages))
        for block, _, other_pages in batch:
            if not other_pages.done():
                stored = [] if block.page_number is None else [pages[key] for key in block.rows]
                other_pages.set_result(
                    [n for n in stored if n is not None and n != block.page_number]
                )


def _fail(batch: list[_Waiter], error: Exception) -> None:
    for waiter in batch:
        if not waiter.other_pages.done():
            waiter.other_pages.set_exception(error)
