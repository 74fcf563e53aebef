from datetime import datetime
from typing import NamedTuple
from uuid import UUID

import msgspec

from services.education.callbacks.schemas import Callback, Kind, Outcome, Receipt, Receipts
from services.education.tables import SourceSetCallback
from shared.db import Session
from shared.errors import NotFound
from shared.wire import decode

_PAGE_BYTES = 8_000_000


class Arrival(NamedTuple):
    set_id: UUID
    callback: Callback
    body: str
    replay_of: int | None = None


class Result(NamedTuple):
    outcome: Outcome
    script_id: UUID | None = None


async def record(db: Session, arrival: Arrival, kind: Kind, result: Result, now: datetime) -> None:
    await db.execute(
        """
        insert into source_set_callback
            (source_set_id, kind, outcome, script_id, request_id, replay_of, body, received_at)
        values ($1, $2, $3, $4, left($5, 255), $6, $7, $8)
        """,
        arrival.set_id,
        kind,
        result.outcome,
        result.script_id,
        arrival.callback.request_id,
        arrival.replay_of,
        arrival.body,
        now,
    )


async def receipts(db: Session, set_id: UUID, after: int, limit: int) -> Receipts:
    """A page of a set's callbacks, oldest first. It ends early once its bodies are large."""
    rows = await db.all(
        Receipt,
        """
        select *, id as callback_id
        from (
            select *, sum(octet_length(body)) over (order by id) - octet_length(body) as before
            from source_set_callback
            where source_set_id = $1 and id > $2
            order by id
            limit $3
        ) as page
        where before < $4
        order by id
        """,
        set_id,
        after,
        limit,
        _PAGE_BYTES,
    )
    for receipt in rows:
        receipt.body = msgspec.Raw(receipt.body)
    later = SourceSetCallback.exists().where(
        SourceSetCallback.source_set_id == set_id,
        SourceSetCallback.id > (last := rows[-1].callback_id if rows else after),
    )
    return Receipts(set_id, rows, last if await db.value(later) else None)


async def recorded(db: Session, callback_id: int) -> Arrival:
    rows = await db.fetch(SourceSetCallback.select().where(SourceSetCallback.id == callback_id))
    if not rows:
        raise NotFound(f"no callback has the id {callback_id}")
    body = rows[0]["body"]
    return Arrival(rows[0]["source_set_id"], decode(body.encode(), Callback), body, callback_id)
