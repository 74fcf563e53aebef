import asyncio
import random
import re
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from functools import lru_cache
from time import perf_counter
from typing import Any, Self, TypeVar, cast

import msgspec
from asyncpg import PostgresError, Record
from opentelemetry.trace import SpanKind
from piccolo.query.base import Query
from prometheus_client import Histogram

from shared.db import locks
from shared.db.errors import Locked, RowLocked
from shared.db.limits import Limits
from shared.db.notifications import Channel
from shared.db.pool import Loan, Pool
from shared.settings import ServiceSettings
from shared.telemetry.requests import LATENCY_BUCKETS
from shared.telemetry.tracing import in_a_trace, span

RowT = TypeVar("RowT")
Statement = str | Query[Any, Any]

_TABLE_RECHECK_SECONDS = 0.7
_SMALLEST_POOL_TO_LISTEN = 3
_DURATION = Histogram(
    "db_client_operation_duration_seconds",
    "Time that one SQL statement took",
    ["statement"],
    buckets=LATENCY_BUCKETS,
)
_WRITE = re.compile(r'\b(insert|update|delete)\s+(?:into\s+|from\s+)?(?!set\b|skip\b|of\b)"?(\w+)')
_READ = re.compile(r'\b(select)\b.*?\b(?:from|lateral)\s+"?(?!unnest\b)(\w+)', re.DOTALL)


class Session(ABC):
    """Runs SQL text with `$n` arguments, or a Piccolo query."""

    @abstractmethod
    async def _run(self, sql: str, arguments: tuple[Any, ...]) -> list[Record]: ...

    async def fetch(self, statement: Statement, *arguments: object) -> list[Record]:
        if not isinstance(statement, str):
            statement, values = statement.querystrings[0].compile_string("postgres")
            arguments = tuple(values)
        name, duration = _summary(statement)
        attributes = {"db.system.name": "postgresql", "db.query.text": statement}
        started = perf_counter()
        try:
            with span(name, SpanKind.CLIENT, attributes) if in_a_trace() else nullcontext():
                return await self._run(statement, arguments)
        finally:
            duration.observe(perf_counter() - started)

    async def execute(self, statement: Statement, *arguments: object) -> None:
        await self.fetch(statement, *arguments)

    async def value(self, statement: Statement, *arguments: object) -> Any:
        """The first column of the first row, or None without a row."""
        rows = await self.fetch(statement, *arguments)
        return rows[0][0] if rows else None

    async def all(self, shape: type[RowT], statement: Statement, *arguments: object) -> list[RowT]:
        """Each row as a struct whose fields are named like the columns."""
        return [as_struct(row, shape) for row in await self.fetch(statement, *arguments)]

    async def one(self, shape: type[RowT], statement: Statement, *arguments: object) -> RowT | None:
        rows = await self.fetch(statement, *arguments)
        return as_struct(rows[0], shape) if rows else None


class _Transaction(Session):
    def __init__(self, loan: Loan) -> None:
        self._loan = loan
        self._failure: PostgresError | None = None

    async def _run(self, sql: str, arguments: tuple[Any, ...]) -> list[Record]:
        if self._failure:  # that a caller caught: a commit would now roll back, and seem to succeed
            raise self._failure
        try:
            return cast("list[Record]", await self._loan.call("fetch", sql, *arguments))
        except PostgresError as error:
            self._failure = error
            raise


class Database(Session):
    """A pool that connects on demand, so a service starts, and recovers, without PostgreSQL.

    A caller that is cancelled gets control back at once, whatever state the server is in.
    """

    def __init__(self, settings: ServiceSettings) -> None:
        self._limits = Limits(settings)
        self._pool = Pool(settings, self._limits)
        # Statements that wait long for a lock leave the other half of the pool to the rest.
        self._lock_waiters = asyncio.Semaphore(settings.database_pool_size // 2)
        self._can_listen = settings.database_pool_size >= _SMALLEST_POOL_TO_LISTEN
        self._channels: dict[str, Channel] = {}

    async def __aenter__(self) -> Self:
        await self._pool.open()
        self.pool = self._pool.connections
        return self

    async def __aexit__(self, *_: object) -> None:
        for channel in self._channels.values():
            await channel.close()
        await self._pool.close()

    def listening(
        self, channel: str, callback: Callable[[str], None]
    ) -> AbstractAsyncContextManager[None]:
        """Passes on a channel's notifications, unless the pool cannot spare a connection."""
        if not self._can_listen:
            return nullcontext()
        return self._channels.setdefault(channel, Channel(self._pool, channel)).listening(callback)

    async def fetch_unobserved(self, sql: str, *arguments: object) -> list[Record]:
        """With no span or metric, for polling that would drown the statements of requests."""
        return await self._run(sql, arguments)

    @asynccontextmanager
    async def transaction(self, *, pause: float = 0) -> AsyncIterator[Session]:
        """Commits at the end of the block; an exception rolls everything back.

        The server ends a transaction that is left idle. A block that does slow work between two
        statements names the seconds that it needs as `pause`, which may be infinite.
        """
        loan, cancelled = await self._pool.lend(), False
        try:
            await loan.begin(self._limits, self._limits.lock, pause)
            session = _Transaction(loan)
            yield session
            await session.execute("commit")
            loan.in_transaction = False
        except asyncio.CancelledError:
            cancelled = True
            raise
        finally:
            await self._pool.take_back(loan, wait=not cancelled)

    async def _run(self, sql: str, arguments: tuple[Any, ...]) -> list[Record]:
        row_wait = locks.asked_wait()
        give_up_at = perf_counter() + self._limits.lock
        wait, queued = row_wait, False
        while True:
            try:
                async with self._lock_waiters if queued else nullcontext():
                    return await self._run_once(sql, arguments, wait)
            except Locked as locked:
                if row_wait is not None and await self._is_on_a_row(locked):
                    raise RowLocked(locked, self._limits.lock) from locked.__cause__
                if perf_counter() >= give_up_at:
                    raise
            if self._lock_waiters.locked():
                await asyncio.sleep(random.uniform(0.1, 0.4))
            queued = not self._lock_waiters.locked()
            wait = max(give_up_at - perf_counter() if queued else 0, locks.PROBE_SECONDS)
            if row_wait is not None:
                # The table's lock may go while a row's stays.
                wait = min(wait, _TABLE_RECHECK_SECONDS)

    async def _run_once(
        self, sql: str, arguments: tuple[Any, ...], lock_wait: float | None
    ) -> list[Record]:
        loan = await self._pool.lend()
        try:
            if lock_wait or not loan.connection.has_limits:
                await loan.begin(self._limits, lock_wait or self._limits.brief_lock)
            rows: list[Record] = await loan.call("fetch", sql, *arguments)
            if loan.in_transaction:
                await loan.call("execute", "commit")
                loan.in_transaction = False
            return rows
        finally:
            await self._pool.take_back(loan)

    async def _is_on_a_row(self, locked: Locked) -> bool:
        if locks.names_a_row(locked.__cause__):
            return True
        [(table_is_locked,)] = await self._run_once(locks.TABLE_IS_LOCKED, (), None)
        return not table_is_locked


def as_struct(row: Record, shape: type[RowT]) -> RowT:
    return msgspec.convert(_Columns(row), shape, from_attributes=True)


class _Columns:
    """A row read by attribute, which is how msgspec finds a renamed field under its own name."""

    def __init__(self, row: Record) -> None:
        self.__dict__.update(row.items())


@lru_cache(maxsize=512)
def _summary(sql: str) -> tuple[str, Histogram]:
    """A name such as `INSERT source_set` for a statement's span, and its histogram."""
    lowered = sql.lower()
    found = _WRITE.search(lowered) or _READ.search(lowered)
    name = f"{found[1].upper()} {found[2]}" if found else sql.split(maxsplit=1)[0].upper()
    return name, _DURATION.labels(name)
