"""Redis, which is never the only copy of anything: each caller has a way on without it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from time import monotonic
from typing import Any, Self

import redis.asyncio
from opentelemetry.trace import SpanKind
from prometheus_client import Counter

from shared.errors import Unavailable
from shared.telemetry.tracing import in_a_trace, span

_FAILURES = Counter("redis_failures", "Redis calls that failed")
_REST_SECONDS = 0.5


class RedisUnavailable(Unavailable):
    def __init__(self) -> None:
        super().__init__("Redis is unavailable")


class Redis:
    def __init__(self, url: str, *, timeout: float = 1) -> None:
        """`timeout` must outlast any blocking read."""
        self._client = redis.asyncio.Redis.from_url(
            url,
            protocol=2,
            socket_connect_timeout=1,
            socket_timeout=timeout,
            max_connections=10_000,  # a blocking read holds one
        )
        self._resting_until = 0.0

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._client.aclose()

    @asynccontextmanager
    async def call(self, operation: str) -> AsyncIterator[Any]:
        """The client, for one operation. After a failure, calls fail at once for a moment."""
        if monotonic() < self._resting_until:
            raise RedisUnavailable
        attributes = {"db.system.name": "redis"}
        try:
            with span(operation, SpanKind.CLIENT, attributes) if in_a_trace() else nullcontext():
                yield self._client
        except (redis.RedisError, OSError) as error:
            _FAILURES.inc()
            self._resting_until = monotonic() + _REST_SECONDS
            raise RedisUnavailable from error
