from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from services.education.callbacks.schemas import Callback, Kind, Outcome
from shared.db import Session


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
