import asyncio
import re
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext, suppress
from functools import lru_cache
from time import perf_counter
from typing import Any, Self, TypeVar, cast

import asyncpg
import msgspec
from asyncpg import Record
from opentelemetry.trace import SpanKind
from piccolo.query.base import Query
from prometheus_client import Histogram

from shared.errors import Unavailable
from shared.settings import ServiceSettings
from shared.telemetry.logs import note
from shared.telemetry.requests import LATENCY_BUCKETS
from shared.telemetry.tracing import in_a_trace, span

RowT = TypeVar("RowT")
Statement = str | Query[Any, Any]

_CONNECT_SECONDS = 2
_DURATION = Histogram(
    "db_client_operation_duration_seconds",
    "Time that one SQL statement took",
    ["statement"],
    buckets=LATENCY_BUCKETS,
)
# The server is gone, starting, stopping, full or read-only: nothing wrong with the statement.
_OUTAGES = (
    OSError,
    asyncpg.InternalClientError,
    asyncpg.InsufficientResourcesError,
    asyncpg.OperatorInterventionError,
    asyncpg.PostgresConnectionError,
    asyncpg.ReadOnlySQLTransactionError,
)
_WRITE = re.compile(r'\b(insert|update|delete)\s+(?:into\s+|from\s+)?(?!set\b|skip\b|of\b)"?(\w+)')
_READ = re.compile(r'\b(select)\b.*?\b(?:from|lateral)\s+"?(?!unnest\b)(\w+)', re.DOTALL)


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: BaseException) -> None:
        super().__init__("the database is unavailable")
        note(cause=type(cause).__name__)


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
    def __init__(self, connection: Any, timeout: float) -> None:
        self._connection = connection
        self._timeout = timeout

    async def _run(self, sql: str, arguments: tuple[Any, ...]) -> list[Record]:
        return await _run_on(self._connection, sql, arguments, self._timeout)


class Database(Session):
    """A pool that connects on demand, so a service starts, and recovers, without PostgreSQL."""

    def __init__(self, settings: ServiceSettings) -> None:
        self._settings = settings
        self._timeout = settings.database_timeout

    async def __aenter__(self) -> Self:
        self.pool = await asyncpg.create_pool(
            self._settings.database_url,
            min_size=0,
            max_size=self._settings.database_pool_size,
            timeout=_CONNECT_SECONDS,
            init=_use_msgspec_for_json,
            reset=_keep_session,
            server_settings={"application_name": self._settings.service, "timezone": "UTC"},
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            await asyncio.wait_for(self.pool.close(), _CONNECT_SECONDS)
        except TimeoutError:
            self.pool.terminate()

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        """Commits at the end of the block; an exception rolls everything back."""
        connection = await self._acquire()
        try:
            session = _Transaction(connection, self._timeout)
            await session._run("begin", ())
            try:
                yield session
            except BaseException:
                await _roll_back(connection)
                raise
            await session.execute("commit")
        finally:
            await self.pool.release(connection)

    async def _run(self, sql: str, arguments: tuple[Any, ...]) -> list[Record]:
        connection = await self._acquire()
        try:
            return await _run_on(connection, sql, arguments, self._timeout)
        finally:
            await self.pool.release(connection)

    async def _acquire(self) -> Any:
        try:
            async with asyncio.timeout(self._timeout):
                return await self.pool.acquire()
        except (*_OUTAGES, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
            raise DatabaseUnavailable(error) from error


def as_struct(row: Record, shape: type[RowT]) -> RowT:
    return msgspec.convert(_Columns(row), shape, from_attributes=True)


class _Columns:
    """A row read by attribute, which is how msgspec finds a renamed field under its own name."""

    def __init__(self, row: Record) -> None:
        self.__dict__.update(row.items())


async def _run_on(
    connection: Any, sql: str, arguments: tuple[Any, ...], limit: float
) -> list[Record]:
    try:
        async with asyncio.timeout(limit):
            return cast("list[Record]", await connection.fetch(sql, *arguments))
    except _OUTAGES as error:
        # Dropped, not returned: the pool would wait for a silent server to confirm a cancel.
        _drop(connection)
        raise DatabaseUnavailable(error) from error
    except asyncpg.InterfaceError as error:
        # Bad arguments are ValueErrors as well; the rest mean that the connection has closed.
        if isinstance(error, ValueError):
            raise
        raise DatabaseUnavailable(error) from error


async def _roll_back(connection: Any) -> None:
    try:
        async with asyncio.timeout(_CONNECT_SECONDS):
            await connection.execute("rollback")
    except (*_OUTAGES, asyncpg.InterfaceError):
        _drop(connection)


def _drop(connection: Any) -> None:
    with suppress(asyncpg.InterfaceError):
        connection.terminate()


@lru_cache(maxsize=512)
def _summary(sql: str) -> tuple[str, Histogram]:
    """A name such as `INSERT source_set` for a statement's span, and its histogram."""
    lowered = sql.lower()
    found = _WRITE.search(lowered) or _READ.search(lowered)
    name = f"{found[1].upper()} {found[2]}" if found else sql.split(maxsplit=1)[0].upper()
    return name, _DURATION.labels(name)


async def _keep_session(_: object) -> None:
    """We set no session state, so asyncpg's reset would be a wasted round trip per statement."""


async def _use_msgspec_for_json(connection: Any) -> None:
    def encode(value: object) -> bytes:
        # Piccolo serialises JSON itself, so a string is taken as JSON text.
        text = value.encode() if isinstance(value, str) else msgspec.json.encode(value)
        return b"\x01" + text  # jsonb's binary form is a version byte and the text

    await connection.set_type_codec(
        "jsonb",
        schema="pg_catalog",
        format="binary",
        encoder=encode,
        decoder=lambda data: msgspec.json.decode(data[1:]),
    )
