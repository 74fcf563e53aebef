"""`cache_index`, which is for looking at. No request waits for it, and nothing reads it back."""

from collections import Counter
from datetime import datetime

from services.ledger.caching.entries import Slot
from shared.clock import Clock
from shared.db import Database

FLUSH_SECONDS = 2

_MOST_UNWRITTEN = 50_000
_BATCH = 1000

# In the order of the keys, so that two replicas cannot deadlock.
_WRITE = """
    insert into cache_index (cache_key, ttl_sec, created_at, hits, meta)
    select cache_key, ttl_sec, created_at at time zone 'UTC', hits,
        jsonb_build_object('profile_id', profile_id, 'version', version)
    from unnest($1::text[], $2::int[], $3::timestamptz[], $4::bigint[], $5::text[], $6::text[])
        as used (cache_key, ttl_sec, created_at, hits, profile_id, version)
    where not exists (select from deleted_profiles where id = profile_id)
    order by cache_key
    on conflict (cache_key) do update set
        ttl_sec = excluded.ttl_sec,
        created_at = excluded.created_at,
        hits = cache_index.hits + excluded.hits,
        meta = excluded.meta
"""
_FORGET = "delete from cache_index where meta->>'profile_id' = $1"
_EXPIRE = """
    delete from cache_index where cache_key in (
        select cache_key from cache_index
        where created_at + ttl_sec * interval '1 second' <= $1::timestamptz at time zone 'UTC'
        limit $2
        for update skip locked
    )
    returning 1
"""


class CacheIndex:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._db = db
        self._clock = clock
        self._entries: dict[str, tuple[Slot, datetime]] = {}
        self._hits: Counter[str] = Counter()

    def note(self, slot: Slot, created_at: datetime, *, hits: int) -> None:
        if len(self._entries) < _MOST_UNWRITTEN:
            self._entries[slot.key] = slot, created_at
            self._hits[slot.key] += hits

    async def flush_cache_index(self) -> None:
        """What a failed write held is lost, which costs only a count."""
        entries, self._entries = self._entries, {}
        hits, self._hits = self._hits, Counter()
        rows = [
            (key, int(slot.ttl.total_seconds()), at, hits[key], slot.profile_id, slot.version)
            for key, (slot, at) in entries.items()
        ]
        for start in range(0, len(rows), _BATCH):
            await self._db.execute(_WRITE, *zip(*rows[start : start + _BATCH], strict=True))

    async def expire_cache_index(self) -> None:
        while len(await self._db.fetch(_EXPIRE, self._clock(), _BATCH)) == _BATCH:
            pass

    async def forget(self, profile_id: str) -> None:
        await self._db.execute(_FORGET, profile_id)
