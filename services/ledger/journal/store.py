import msgspec

from services.ledger.journal.schemas import Audit, Changes, Entry, History, Mismatch
from services.ledger.plans import FREE
from shared.db import Database

MAX_MISMATCHES = 1000

_BUCKETS = Changes.__struct_fields__
_ACCOUNTS_AT_ONCE = 500
_AFTER_EVERY_USER = "\U0010ffff"  # not printable, so no user id begins with it

_PAGE = f"""
    select id, at, kind, plan, key as idempotency_key, reason, amount, {", ".join(_BUCKETS)}
    from journal
    where user_id = $1 and id < $2
    order by id desc
    limit $3
"""
_END_OF_RANGE = "select user_id from accounts where user_id > $1 order by user_id offset $2 limit 1"
_PAIR = "('{0}', to_jsonb(coalesce(stored.{0}, 0)), to_jsonb(coalesce(replayed.{0}, 0)))"
# One statement is one snapshot, so a write is in both the account and the journal, or in neither.
_COMPARE = f"""
    with stored as (
        select * from accounts where user_id > $1 and user_id <= $2
    ), replayed as (
        select
            user_id,
            (array_agg(plan order by id desc) filter (where kind = 'plan'))[1] as plan,
            {", ".join(f"sum({name}) as {name}" for name in _BUCKETS)}
        from journal
        where user_id > $1 and user_id <= $2
        group by user_id
    )
    select user_id, field, account, journal
    from stored full join replayed using (user_id), lateral (values
        ('plan', to_jsonb(coalesce(stored.plan, $3)), to_jsonb(coalesce(replayed.plan, $3))),
        {", ".join(_PAIR.format(name) for name in _BUCKETS)}
    ) as pair (field, account, journal)
    where account <> journal
    order by user_id, field
"""


class Journal:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def history(self, user: str, before: int | None, limit: int) -> History:
        """Newest first. Entries made meanwhile do not shift the later pages."""
        rows = await self._db.fetch(_PAGE, user, 2**63 - 1 if before is None else before, limit + 1)
        items = [msgspec.convert({**row, "changes": {**row}}, Entry) for row in rows[:limit]]
        return History(items, str(items[-1].id) if len(rows) > limit else None)

    async def audit(self) -> Audit:
        """A range of users at a time, so that no statement grows with the number of users."""
        found: list[Mismatch] = []
        start = ""
        while start != _AFTER_EVERY_USER and len(found) < MAX_MISMATCHES:
            end = await self._db.value(_END_OF_RANGE, start, _ACCOUNTS_AT_ONCE) or _AFTER_EVERY_USER
            found += await self._db.all(Mismatch, _COMPARE, start, end, FREE)
            start = end
        return Audit(not found, found[:MAX_MISMATCHES])
