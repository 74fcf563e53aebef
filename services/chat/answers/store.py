from contextlib import suppress
from typing import Literal

import asyncpg
import msgspec

from services.chat.answers.events import Failure
from shared.db import Session

Status = Literal["streaming", "completed", "failed", "cancelled"]


class Ending(msgspec.Struct):
    status: Status
    text: str
    last_event: int
    error: Failure | None = None


async def end(db: Session, message_id: int, ending: Ending) -> Ending | None:
    """Store how an answer ended unless it has ended already, and return what is stored."""
    return await db.one(
        Ending,
        """
        with ended as (
            update chat_messages set
                status = $2,
                content = jsonb_set(content, '{text}', to_jsonb($3::text)),
                last_event = $4,
                error = $5
            where chat_message_id = $1 and status = 'streaming'
            returning status, last_event, error
        )
        select status, $3 as text, last_event, error from ended
        """,
        message_id,
        ending.status,
        ending.text,
        ending.last_event,
        ending.error,
    ) or await stored(db, message_id)


async def stored(db: Session, message_id: int) -> Ending | None:
    return await db.one(
        Ending,
        """
        select status, content ->> 'text' as text, last_event, error
        from chat_messages
        where chat_message_id = $1
        """,
        message_id,
    )


async def adopt_thread(db: Session, conversation_id: int, thread_id: str) -> bool:
    """False if it does not fit the column, or is another conversation's."""
    with suppress(asyncpg.UniqueViolationError, asyncpg.StringDataRightTruncationError):
        await db.execute(
            "update chat_sessions set external_thread_id = $2 where chat_session_id = $1",
            conversation_id,
            thread_id,
        )
        return True
    return False
