"""Five wrong guesses, then five minutes of none."""

import hashlib
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta

from services.docs.auth.store import AccountStore
from shared.clock import Clock
from shared.errors import TooManyRequests

MAX_FAILURES = 5
LOCKOUT = timedelta(minutes=5)


class Throttle:
    def __init__(self, store: AccountStore, clock: Clock) -> None:
        self._store = store
        self._clock = clock

    @asynccontextmanager
    async def attempt(self, subject: str) -> AsyncIterator[None]:
        """A block that ends without an exception was a right guess, and forgives the others.

        The failure is counted first, so that a burst spread over replicas cannot outrun its count.
        """
        source, now = hashlib.sha256(subject.encode()).digest(), self._clock()
        if until := await self._store.count_attempt(source, MAX_FAILURES, now, now + LOCKOUT):
            wait = max(math.ceil((until - now).total_seconds()), 1)
            raise TooManyRequests(f"too many failed attempts: wait {wait} s", retry_after=wait)
        yield
        await self._store.forgive(source)
