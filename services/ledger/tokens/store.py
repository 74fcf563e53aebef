"""Each method is one round trip. The functions that they call are in `migrations/`."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import msgspec
from asyncpg import Record

from services.ledger.errors import KeyReused, NoReservation
from services.ledger.plans import PLANS
from services.ledger.tokens.rules import Account, Result
from services.ledger.tokens.schemas import GrantKind, Reason
from shared.db import Database

# In the struct's own order, so that a row becomes an `Account` by position.
_ACCOUNT = ", ".join(f"(account).{name}" for name in Account.__struct_fields__)

_READ = f"""
    select {_ACCOUNT} from accounts, account_on(accounts, $2) as account
    where accounts.user_id = $1
"""
_CHANGE_PLAN = f"select {_ACCOUNT} from change_plan($1, $2, $3, $4) as account"
_RESERVE = f"select outcome, state, {_ACCOUNT} from reserve_tokens($1, $2, $3, $4, $5, $6, $7)"
_FINALIZE = f"select outcome, state, {_ACCOUNT} from finalize_tokens($1, $2, $3, $4, $5, $6)"
_RELEASE = f"select outcome, state, {_ACCOUNT} from release_tokens($1, $2, $3, $4, $5, $6)"
_GRANT = f"select outcome, state, {_ACCOUNT} from grant_tokens($1, $2, $3, $4, $5, $6)"

# PostgreSQL parses this on every reserve, so it holds only the limits that a reserve reads.
_LIMITS = msgspec.json.encode(
    {
        name: {
            "deep_daily": plan.deep_daily,
            "deep_monthly": plan.deep_monthly,
            "pdf_monthly": plan.pdf_monthly,
        }
        for name, plan in PLANS.items()
    }
).decode()


class TokenStore:
    def __init__(self, db: Database, zone: ZoneInfo) -> None:
        self._db = db
        self._zone = zone

    async def account(self, user: str, now: datetime) -> Account:
        """With the resets that are due shown but not stored, so reading takes no lock."""
        rows = await self._db.fetch(_READ, user, self._day(now))
        return Account(*rows[0]) if rows else Account()

    async def change_plan(self, user: str, now: datetime, plan: str) -> Account:
        [row] = await self._db.fetch(_CHANGE_PLAN, user, now, self._day(now), plan)
        return Account(*row)

    async def reserve(
        self, user: str, now: datetime, key: str, reason: Reason, amount: int
    ) -> Result:
        return _result(await self._call(_RESERVE, user, now, key, reason, amount, _LIMITS))

    async def finalize(
        self, user: str, now: datetime, key: str, reason: Reason, amount: int | None
    ) -> Result:
        return _result(await self._call(_FINALIZE, user, now, key, reason, amount))

    async def release(
        self, user: str, now: datetime, key: str, reason: Reason, amount: int | None
    ) -> Result:
        return _result(await self._call(_RELEASE, user, now, key, reason, amount))

    async def grant(
        self, user: str, now: datetime, key: str, kind: GrantKind, amount: int
    ) -> tuple[Account, bool]:
        """The account afterwards, and whether the key had been granted before."""
        row = await self._call(_GRANT, user, now, key, kind, amount)
        return Account(*row[2:]), row["outcome"] == "replayed"

    async def _call(self, sql: str, user: str, now: datetime, *arguments: object) -> Record:
        [row] = await self._db.fetch(sql, user, now, self._day(now), *arguments)
        match row["outcome"]:
            case "conflict":
                raise KeyReused
            case "unknown":
                raise NoReservation
        return row

    def _day(self, now: datetime) -> date:
        return now.astimezone(self._zone).date()


def _result(row: Record) -> Result:
    return Result(row["outcome"], row["state"], Account(*row[2:]))
