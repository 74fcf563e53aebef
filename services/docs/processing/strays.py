"""Removes originals that no document refers to, as a crash in an upload or a delete leaves them.

An upload stores its object first and its row a moment later. So an object goes only when it has
been found without a document twice, a day apart.
"""

from datetime import datetime, timedelta

from shared.clock import Clock
from shared.db import Database
from shared.storage import ObjectStore
from shared.telemetry.logs import log

GRACE = timedelta(days=1)
# A listing costs money on S3.
_EVERY = timedelta(hours=6)
_BATCH = 5000
# Crashes leave a few. More, and more than the documents, means a new or wrong database.
_PLAUSIBLE = 20


class Strays:
    def __init__(self, db: Database, objects: ObjectStore, clock: Clock) -> None:
        self._db = db
        self._objects = objects
        self._clock = clock
        self._due: datetime | None = None

    async def remove_stray_objects(self) -> None:
        now = self._clock()
        if self._due and now < self._due:
            return
        keys = await self._objects.keys_under("originals")
        strays = await self._without_document(keys)
        if len(strays) > max(_PLAUSIBLE, len(keys) - len(strays)):
            log.warning("most originals have no document, so none is removed", count=len(strays))
        else:
            for key in await self._note(strays, now):
                await self._objects.delete(key)
        self._due = now + _EVERY

    async def _without_document(self, keys: list[str]) -> list[str]:
        strays: list[str] = []
        for start in range(0, len(keys), _BATCH):
            rows = await self._db.fetch(
                """
                select key from unnest($1::text[]) as key
                where not exists (select from documents where storage_key = key)
                """,
                keys[start : start + _BATCH],
            )
            strays.extend(row["key"] for row in rows)
        return strays

    async def _note(self, strays: list[str], now: datetime) -> list[str]:
        """Remembers these and forgets the rest. Returns those whose day is up."""
        rows = await self._db.fetch(
            """
            with forgotten as (delete from stray_objects where key <> all($1)),
            noted as (
                insert into stray_objects (key, found_at) select unnest($1::text[]), $2
                on conflict do nothing
            )
            select key from stray_objects where key = any($1) and found_at <= $3
            """,
            strays,
            now,
            now - GRACE,
        )
        return [row["key"] for row in rows]
