from services.ledger.plans import PLANS
from services.ledger.tokens.rules import consumed, entitlements, granted
from services.ledger.tokens.schemas import Consume, Consumed, Entitlements, Grant, Granted
from services.ledger.tokens.store import TokenStore
from shared.clock import Clock
from shared.errors import InvalidField


class Tokens:
    def __init__(self, store: TokenStore, clock: Clock) -> None:
        self._store = store
        self._clock = clock

    async def entitlements(self, user: str) -> Entitlements:
        now = self._clock()
        return entitlements(await self._store.account(user, now), now)

    async def consume(self, user: str, key: str, asked: Consume) -> Consumed:
        now = self._clock()
        match asked.op:
            case "reserve":
                result = await self._store.reserve(user, now, key, asked.reason, asked.amount or 1)
            case "finalize":
                result = await self._store.finalize(user, now, key, asked.reason, asked.amount)
            case "release":
                result = await self._store.release(user, now, key, asked.reason, asked.amount)
        return consumed(result, asked.reason, now)

    async def change_plan(self, user: str, plan: str) -> Entitlements:
        if plan not in PLANS:
            raise InvalidField("plan", f"must be one of {', '.join(PLANS)}")
        now = self._clock()
        return entitlements(await self._store.change_plan(user, now, plan), now)

    async def grant(self, user: str, key: str, asked: Grant) -> Granted:
        now = self._clock()
        account, replayed = await self._store.grant(user, now, key, asked.kind, asked.amount)
        return granted(account, asked.amount, replayed=replayed)
