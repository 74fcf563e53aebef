from datetime import datetime

from services.chat.answers.store import AnswerId
from services.chat.conversations.rules import fingerprint
from services.chat.conversations.schemas import Asking, Content
from services.chat.errors import Busy, NotYours
from shared.db import Session
from shared.db.database import as_struct

_CONFLICTS = {
    "key_reused": "this Idempotency-Key was used for another question",
    "closed": "the conversation is closed",
    "answering": "the conversation is still answering",
}


class Exchange(AnswerId):
    """A question and its answer. One that repeats a key has only the answer's ids."""

    question_id: int | None
    thread_id: str | None


async def store_question(db: Session, asking: Asking, content: Content, now: datetime) -> Exchange:
    [row] = await db.fetch(
        "select * from store_question($1, $2, $3, $4, $5, $6, $7, $8)",
        asking.user_id,
        asking.conversation_id,
        asking.question.new_session,
        content,
        Content(""),
        asking.key or None,
        fingerprint(asking.question),
        now,
    )
    if row["outcome"] == "not_found":
        raise NotYours("conversation", asking.conversation_id or 0)
    if conflict := _CONFLICTS.get(row["outcome"]):
        raise Busy(conflict)
    return as_struct(row, Exchange)


async def thread_of(db: Session, conversation_id: int) -> str:
    query = "select external_thread_id from chat_sessions where chat_session_id = $1"
    return str(await db.value(query, conversation_id))
