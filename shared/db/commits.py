"""The shared commit: writes that arrive while one commit is under way share the next.

Nothing waits for company, so an idle service commits each write at once.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextvars import Context
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

from opentelemetry import trace
from prometheus_client import Gauge, Histogram

from shared.db.database import DatabaseUnavailable
from shared.errors import Unavailable

WriteT = TypeVar("WriteT")
ResultT = TypeVar("ResultT")

# Few enough that PostgreSQL stores one batch while we answer the last. A commit of all that waits
# leaves the two taking turns. Behind a slow disk the queue grows, and its batches grow with it.
_USUAL_BATCH, _LARGEST_BATCH = 32, 256

_SIZE = Histogram(
    "shared_commit_writes", "Writes that shared one commit", buckets=(1, 2, 4, 8, 16, 32, 64, 128)
)
_WAITING = Gauge("shared_commit_waiting", "Writes that are waiting for a commit")


@dataclass(slots=True)
class _Waiter(Generic[WriteT, ResultT]):
    write: WriteT
    span: trace.Span
    result: asyncio.Future[ResultT]


class SharedCommit(Generic[WriteT, ResultT]):
    """`commit` stores writes in one statement, as if in turn, and returns a result for each.

    It must be safe to repeat.
    """

    def __init__(
        self, commit: Callable[[list[WriteT]], Awaitable[Sequence[ResultT]]], queue_limit: int
    ) -> None:
        self._commit = commit
        self._queue_limit = queue_limit
        self._waiting: list[_Waiter[WriteT, ResultT]] = []
        self._committing: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._committing:
            await self._committing

    def save(self, write: WriteT) -> Awaitable[ResultT]:
        """The result comes once the write is committed."""
        if len(self._waiting) >= self._queue_limit:
            raise Unavailable("too many writes are waiting for the database")
        loop = asyncio.get_running_loop()
        result: asyncio.Future[ResultT] = loop.create_future()
        self._waiting.append(_Waiter(write, trace.get_current_span(), result))
        _WAITING.set(len(self._waiting))
        if self._committing is None:
            # A task and context of its own: it outlives the request that happened to start it.
            self._committing = loop.create_task(self._drain(), context=Context())
        return result

    async def _drain(self) -> None:
        try:
            while self._waiting:
                size = min(max(_USUAL_BATCH, len(self._waiting) // 4), _LARGEST_BATCH)
                batch, self._waiting = self._waiting[:size], self._waiting[size:]
                _WAITING.set(len(self._waiting))
                await self._settle(batch)
        finally:
            _WAITING.set(0)
            self._committing = None

    async def _settle(self, batch: list[_Waiter[WriteT, ResultT]], may_retry: bool = True) -> None:
        try:
            await self._commit_together(batch)
        except DatabaseUnavailable as outage:
            # Some callers never retry, so one lost connection gets a second try from us.
            # A time-out gets none, and the queue behind it is told at once.
            if isinstance(outage.__cause__, TimeoutError):
                batch, self._waiting = batch + self._waiting, []
            elif may_retry:
                return await self._settle(batch, may_retry=False)
            _fail(batch, outage)
        except Exception as error:
            if len(batch) == 1:
                return _fail(batch, error)
            # One write is at fault; halving finds it and stores the others.
            await self._settle(batch[: len(batch) // 2])
            await self._settle(batch[len(batch) // 2 :])
        return None

    async def _commit_together(self, batch: list[_Waiter[WriteT, ResultT]]) -> None:
        # One statement has one span. It goes under the first request; the others link to that.
        first, *others = batch
        with trace.use_span(first.span, record_exception=False, set_status_on_exception=False):
            results = await self._commit([waiter.write for waiter in batch])
        for waiter in others:
            if waiter.span.is_recording():
                waiter.span.add_link(first.span.get_span_context())
        _SIZE.observe(len(batch))
        for waiter, result in zip(batch, results, strict=True):
            if not waiter.result.done():
                waiter.result.set_result(result)


def _fail(batch: list[_Waiter[WriteT, ResultT]], error: Exception) -> None:
    for waiter in batch:
        if not waiter.result.done():
            waiter.result.set_exception(error)
