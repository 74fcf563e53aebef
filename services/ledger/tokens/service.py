from functools import partial

from services.ledger.plans import PLANS
from services.ledger.tokens.cache import EntitlementCache
from services.ledger.tokens.rules import consumed, entitlements, granted
from services.ledger.tokens.schemas import Consume, Consumed, Entitlements, Grant, Granted
from services.ledger.tokens.store import TokenStore
from shared.clock import Clock
from shared.errors import InvalidField


class Tokens:
    """The cache is dropped after a failure too, which may have come after the commit."""

    def __init__(self, store: TokenStore, cache: EntitlementCache, clock: Clock) -> None:
        self._store = store
        self._cache = cache
        self._clock = clock

    async def entitlements(self, user: str) -> Entitlements:
        now = self._clock()
        load = partial(self._store.account, user, now)
        return entitlements(await self._cache.read(user, now, self._store.day(now), load), now)

    async def consume(self, user: str, key: str, asked: Consume) -> Consumed:
        now = self._clock()
        try:
            result = await self._store.consume(user, now, key, asked)
        finally:
            if asked.op != "finalize":  # which moves no token: the reserve did
                await self._cache.drop(user)
        return consumed(result, asked.reason, now)

    async def change_plan(self, user: str, plan: str) -> Entitlements:
        if plan not in PLANS:
            raise InvalidField("plan", f"must be one of {', '.join(PLANS)}")
        now = self._clock()
        try:
            return entitlements(await self._store.change_plan(user, now, plan), now)
        finally:
            await self._cache.drop(user)

    async def grant(self, user: str, key: str, asked: Grant) -> Granted:
        now = self._clock()
        try:
            account, replayed = await self._store.grant(user, now, key, asked.kind, asked.amount)
        finally:
            await self._cache.drop(user)
        return granted(account, asked.amount, replayed=replayed)
