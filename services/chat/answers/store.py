from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import Literal
from uuid import UUID

import asyncpg
import msgspec

from services.chat.answers.events import Failure
from services.chat.answers.feed import Feed
from services.chat.errors import NotYours
from services.chat.metering.settlement import SETTLE, Settlement, reservation_key
from shared.db import Database, Session

Status = Literal["streaming", "completed", "failed", "cancelled"]

ANSWER_ID = "chat_session_id as conversation_id, chat_message_id as message_id, stream_key, metered"


class AnswerId(msgspec.Struct, kw_only=True):
    conversation_id: int
    message_id: int
    stream_key: UUID
    metered: bool = False

    def headers(self) -> dict[str, str]:
        return {
            "X-Conversation-Id": str(self.conversation_id),
            "X-Message-Id": str(self.message_id),
        }


class Abandoned(AnswerId):
    text: str
    last_event: int
    cancel_requested: bool


class Ending(msgspec.Struct):
    status: Status
    text: str
    last_event: int
    error: Failure | None = None


async def end(db: Database, answer_id: AnswerId, ending: Ending) -> Ending | None:
    """Store how an answer ended unless it has ended already, and return what is stored.

    A metered answer's settlement is queued by the same commit, so it is neither lost nor doubled.
    """
    async with db.transaction() if answer_id.metered else nullcontext(db) as session:
        user_id = await session.value(
            """
            update chat_messages as answer set
                status = $2,
                content = jsonb_set(content, '{text}', to_jsonb($3::text)),
                last_event = $4,
                error = $5
            where chat_message_id = $1 and status = 'streaming'
            returning (
                select user_id from chat_sessions where chat_session_id = answer.chat_session_id
            )
            """,
            answer_id.message_id,
            ending.status,
            ending.text,
            ending.last_event,
            ending.error,
        )
        if user_id is None:
            return await stored(session, answer_id.message_id)
        if answer_id.metered:
            key = reservation_key(answer_id.message_id, answer_id.stream_key)
            completed = ending.status == "completed"
            await SETTLE.enqueue(
                session, Settlement("finalize" if completed else "release", user_id, key)
            )
    return ending


async def mark_metered(db: Session, answer_id: AnswerId) -> None:
    await db.execute(
        "update chat_messages set metered = true where chat_message_id = $1", answer_id.message_id
    )
    answer_id.metered = True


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


async def find(db: Session, user_id: int, conversation_id: int, message_id: int) -> AnswerId:
    found = await db.one(
        AnswerId,
        f"""
        select {ANSWER_ID}
        from chat_messages join chat_sessions using (chat_session_id)
        where user_id = $1 and chat_session_id = $2 and chat_message_id = $3 and role = 'assistant'
        """,
        user_id,
        conversation_id,
        message_id,
    )
    if found is None:
        raise NotYours("answer", message_id)
    return found


async def request_cancel(db: Session, message_id: int) -> None:
    await db.execute(
        """
        update chat_messages set cancel_requested = true
        where chat_message_id = $1 and status = 'streaming'
        """,
        message_id,
    )


async def cancel_requests(db: Session) -> set[int]:
    query = (
        "select chat_message_id from chat_messages where status = 'streaming' and cancel_requested"
    )
    return {row[0] for row in await db.fetch(query)}


async def checkpoint(db: Session, feeds: Mapping[int, Feed]) -> set[int]:
    """Store each answer's text so far and renew its lease. Returns those still streaming."""
    rows = await db.fetch(
        """
        update chat_messages set
            heartbeat_at = now(),
            last_event = so_far.last_event,
            content = case
                when chat_messages.last_event = so_far.last_event then content
                else jsonb_set(content, '{text}', to_jsonb(so_far.text))
            end
        from unnest($1::int8[], $2::text[], $3::int[]) as so_far (id, text, last_event)
        where chat_message_id = so_far.id and status = 'streaming'
        returning chat_message_id
        """,
        list(feeds),
        [feed.text for feed in feeds.values()],
        [len(feed.events) for feed in feeds.values()],
    )
    return {row[0] for row in rows}


async def abandoned(db: Session, lease_seconds: float) -> list[Abandoned]:
    return await db.all(
        Abandoned,
        f"""
        select {ANSWER_ID}, content ->> 'text' as text, last_event, cancel_requested
        from chat_messages
        where status = 'streaming' and heartbeat_at < now() - make_interval(secs => $1)
        """,
        lease_seconds,
    )
