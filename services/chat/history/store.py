from datetime import datetime

from services.chat.errors import NotYours
from services.chat.history.schemas import Listed, Message, Page
from shared.db import Session

_LISTED = """
    chat_session_id as conversation_id, status, created_at, closed_at, (
        select left(content ->> 'text', 100)
        from chat_messages
        where chat_session_id = chat_sessions.chat_session_id
        order by chat_message_id
        limit 1
    ) as preview
"""


async def conversations(db: Session, user_id: int, page: int, size: int) -> Page[Listed]:
    items = await db.all(
        Listed,
        f"""
        select {_LISTED} from chat_sessions
        where user_id = $1
        order by chat_session_id desc
        limit $2 offset $3
        """,
        user_id,
        size,
        page * size,
    )
    total = await db.value("select count(*) from chat_sessions where user_id = $1", user_id)
    return Page(items, page, size, total)


async def messages(
    db: Session, user_id: int, conversation_id: int, page: int, size: int
) -> Page[Message]:
    total = await db.value(
        """
        select (select count(*) from chat_messages where chat_session_id = $2)
        from chat_sessions
        where user_id = $1 and chat_session_id = $2
        """,
        user_id,
        conversation_id,
    )
    if total is None:
        raise NotYours("conversation", conversation_id)
    items = await db.all(
        Message,
        """
        select chat_message_id as message_id, role, content, message_type, status, created_at
        from chat_messages
        where chat_session_id = $1
        order by chat_message_id
        limit $2 offset $3
        """,
        conversation_id,
        size,
        page * size,
    )
    return Page(items, page, size, total)


async def close(db: Session, user_id: int, conversation_id: int, now: datetime) -> Listed:
    closed = await db.one(
        Listed,
        f"""
        update chat_sessions set status = 'closed', closed_at = coalesce(closed_at, $3)
        where user_id = $1 and chat_session_id = $2
        returning {_LISTED}
        """,
        user_id,
        conversation_id,
        now,
    )
    if closed is None:
        raise NotYours("conversation", conversation_id)
    return closed


async def delete_closed(db: Session, before: datetime) -> int:
    """A few at a time, to keep each transaction short. Returns how many."""
    deleted = await db.fetch(
        """
        delete from chat_sessions
        where chat_session_id in (
            select chat_session_id from chat_sessions as closed
            where status = 'closed' and closed_at <= $1 and not exists (
                select from chat_messages
                where chat_session_id = closed.chat_session_id and status = 'streaming'
            )
            limit 200
            for update skip locked
        )
        returning chat_session_id
        """,
        before,
    )
    return len(deleted)
