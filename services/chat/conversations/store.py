from datetime import datetime
from uuid import uuid4

import msgspec

from services.chat.answers.store import ANSWER_ID, AnswerId
from services.chat.conversations.schemas import Content
from services.chat.errors import Busy, NotYours
from shared.db import Session


class Conversation(msgspec.Struct):
    id: int
    thread_id: str
    status: str


class KeyedAnswer(AnswerId):
    fingerprint: bytes


async def lock_user(db: Session, user_id: int, now: datetime) -> None:
    """Makes the user on first sight. Their questions take turns from here to the commit."""
    await db.execute(
        """
        insert into users (user_id, created_at) values ($1, $2)
        on conflict (user_id) do update set user_id = excluded.user_id where false
        """,
        user_id,
        now,
    )


async def conversation(db: Session, user_id: int, conversation_id: int) -> Conversation:
    found = await db.one(
        Conversation,
        """
        select chat_session_id as id, external_thread_id as thread_id, status
        from chat_sessions
        where user_id = $1 and chat_session_id = $2
        """,
        user_id,
        conversation_id,
    )
    if found is None:
        raise NotYours("conversation", conversation_id)
    return found


async def current_conversation(
    db: Session, user_id: int, fresh: bool, now: datetime
) -> Conversation:
    """The user's newest active conversation, or a new one."""
    [found] = await db.all(
        Conversation,
        """
        with newest as (
            select chat_session_id, external_thread_id, status
            from chat_sessions
            where user_id = $1 and status = 'active' and not $2
            order by chat_session_id desc
            limit 1
        ), made as (
            insert into chat_sessions (user_id, external_thread_id, created_at)
            select $1, $3, $4 where not exists (select from newest)
            returning chat_session_id, external_thread_id, status
        )
        select chat_session_id as id, external_thread_id as thread_id, status
        from (table newest union all table made) as either
        """,
        user_id,
        fresh,
        str(uuid4()),
        now,
    )
    return found


async def add_exchange(
    db: Session, conversation_id: int, question: Content, now: datetime
) -> tuple[int, AnswerId]:
    """Store a question and its empty answer, and return their ids."""
    rows = await db.fetch(
        f"""
        insert into chat_messages (chat_session_id, role, content, status, created_at)
        values ($1, 'user', $2, 'completed', $4), ($1, 'assistant', $3, 'streaming', $4)
        on conflict (chat_session_id) where status = 'streaming' do nothing
        returning {ANSWER_ID}
        """,
        conversation_id,
        question,
        Content(""),
        now,
    )
    if len(rows) < 2:
        raise Busy("the conversation is still answering")
    return rows[0]["message_id"], AnswerId(*rows[1])


async def asked_before(db: Session, user_id: int, key: str) -> KeyedAnswer | None:
    return await db.one(
        KeyedAnswer,
        f"""
        select {ANSWER_ID}, fingerprint
        from idempotency_keys join chat_messages using (chat_message_id)
        where user_id = $1 and key = $2
        """,
        user_id,
        key,
    )


async def remember_key(
    db: Session, user_id: int, key: str, fingerprint: bytes, answer_id: AnswerId
) -> None:
    await db.execute(
        """
        insert into idempotency_keys (user_id, key, fingerprint, chat_message_id)
        values ($1, $2, $3, $4)
        """,
        user_id,
        key,
        fingerprint,
        answer_id.message_id,
    )
