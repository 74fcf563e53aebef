"""Leases in Redis, which spare replicas the same work and never decide what is stored.

A flush or an outage can leave two holders, so whatever runs under a lock must be safe to run twice.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import datetime
from time import monotonic
from uuid import uuid4

import msgspec

from services.ledger.errors import Hinted
from shared.clock import Clock
from shared.errors import Conflict
from shared.redis import Redis, RedisUnavailable

TTL_MS = 15_000

_FIRST_PAUSE, _LONGEST_PAUSE = 0.005, 0.1
_AS_OWNER = "if redis.call('get', KEYS[1]) == ARGV[1] then return {} end return 0"
_RENEW = _AS_OWNER.format("redis.call('pexpire', KEYS[1], ARGV[2])")
_RELEASE = _AS_OWNER.format("redis.call('del', KEYS[1])")


class LockLease(msgspec.Struct, frozen=True):
    key: str
    owner: str
    ttl_ms: int
    acquired_at: datetime


class LockHeld(Hinted, Conflict):
    hint = "Send the same request again shortly."

    def __init__(self) -> None:
        super().__init__("the same request is still being served", retry_after=1)


class Locks:
    def __init__(self, redis: Redis, clock: Clock, *, ttl_ms: int = TTL_MS) -> None:
        self._redis = redis
        self._clock = clock
        self._ttl_ms = ttl_ms

    @asynccontextmanager
    async def hold(
        self, scope: str, digest: str, *, wait: float = 0
    ) -> AsyncIterator[LockLease | None]:
        """Holds `lock:{scope}:{digest}` for the block, and renews it however long that takes.

        Queues for `wait` seconds, then raises `LockHeld`. Without Redis the block runs
        unlocked, and gets None.
        """
        lease = await self._acquire(f"lock:{scope}:{digest}", monotonic() + wait)
        if lease is None:
            yield None
            return
        renewing = asyncio.create_task(self._keep(lease))
        try:
            yield lease
        finally:
            renewing.cancel()
            with suppress(RedisUnavailable):  # then the lease runs out by itself
                await self.release(lease)

    async def renew(self, lease: LockLease) -> bool:
        """False, and nothing changes, if the lease has run out or the lock is another's."""
        return await self._as_owner("renew lock", _RENEW, lease)

    async def release(self, lease: LockLease) -> bool:
        """False, and nothing changes, if the lease has run out or the lock is another's."""
        return await self._as_owner("release lock", _RELEASE, lease)

    async def _acquire(self, key: str, deadline: float) -> LockLease | None:
        pause = _FIRST_PAUSE
        with suppress(RedisUnavailable):
            while not (lease := await self._take(key)):
                if (left := deadline - monotonic()) <= 0:
                    raise LockHeld
                await asyncio.sleep(min(pause, left))
                pause = min(pause * 2, _LONGEST_PAUSE)
            return lease
        return None

    async def _take(self, key: str) -> LockLease | None:
        lease = LockLease(key, uuid4().hex, self._ttl_ms, self._clock())
        value = msgspec.json.encode(lease)
        async with self._redis.call("take lock") as client:
            holder = await client.set(key, value, nx=True, get=True, px=lease.ttl_ms)
        # If the client sent the command again after losing its reply, it finds its own lease.
        return lease if holder in (None, value) else None

    async def _keep(self, lease: LockLease) -> None:
        while True:
            # A third of the lease, so that it outlives one renewal that fails.
            await asyncio.sleep(lease.ttl_ms / 3000)
            with suppress(RedisUnavailable):
                if not await self.renew(lease):
                    return

    async def _as_owner(self, operation: str, script: str, lease: LockLease) -> bool:
        value = msgspec.json.encode(lease)
        async with self._redis.call(operation) as client:
            return bool(await client.eval(script, 1, lease.key, value, lease.ttl_ms))
