"""The relay on FastAPI, httpx-sse and sse-starlette, storing both messages.

It keeps nothing for a client that drops, so it does less than ours.
"""

import json
import os
from collections.abc import AsyncIterator
from typing import Annotated
from uuid import uuid4

import httpx
import jwt
import sqlalchemy as sa
from fastapi import Depends, FastAPI
from httpx_sse import aconnect_sse
from opentelemetry.instrumentation.httpx import HTTPXClientInstrumentor
from pydantic import BaseModel, Field
from sqlalchemy.dialects.postgresql import JSONB, insert
from sqlalchemy.ext.asyncio import AsyncSession
from sse_starlette import EventSourceResponse

from bench.baselines.stack import TRACED, Bearer, instrumented, sessions

SECRET = os.environ["CHAT_JWT_SECRET"]

users = sa.table("users", sa.column("user_id"), sa.column("created_at"))
chats = sa.table(
    "chat_sessions",
    *map(sa.column, ["chat_session_id", "user_id", "external_thread_id", "status", "created_at"]),
)
messages = sa.table(
    "chat_messages",
    *map(sa.column, ["chat_session_id", "role", "status", "created_at"]),
    sa.column("content", JSONB),
)

app = instrumented(FastAPI())
tutor = httpx.AsyncClient(
    base_url=os.environ["PROOVY_AI_HOST"], timeout=600, limits=httpx.Limits(max_connections=None)
)
if TRACED:
    HTTPXClientInstrumentor.instrument_client(tutor)


class Question(BaseModel):
    text: str = Field(min_length=1, max_length=20_000)


async def current_user(bearer: Bearer) -> int:
    return int(jwt.decode(bearer.credentials, SECRET, algorithms=["HS256"])["sub"])


async def store(session: AsyncSession, chat_id: int, role: str, text: str) -> None:
    row = {
        "chat_session_id": chat_id,
        "role": role,
        "content": {"text": text},
        "status": "completed",
    }
    await session.execute(sa.insert(messages).values(**row, created_at=sa.func.now()))


@app.post("/api/conversations")
async def ask(
    question: Question, user: Annotated[int, Depends(current_user)]
) -> EventSourceResponse:
    columns = chats.c.chat_session_id, chats.c.external_thread_id
    async with sessions.begin() as session:
        active = sa.select(*columns).where(chats.c.user_id == user, chats.c.status == "active")
        chat = (await session.execute(active.limit(1))).first()
        if chat is None:
            owner = {"user_id": user, "created_at": sa.func.now()}
            await session.execute(insert(users).values(owner).on_conflict_do_nothing())
            new = sa.insert(chats).values(**owner, external_thread_id=str(uuid4()))
            chat = (await session.execute(new.returning(*columns))).one()
        await store(session, chat[0], "user", question.text)

    async def relay() -> AsyncIterator[dict[str, str]]:
        parts = []
        body = {"message": question.text, "thread_id": chat[1], "user_id": str(user)}
        async with aconnect_sse(tutor, "POST", "/stream", json=body) as source:
            async for event in source.aiter_sse():
                if event.data == "[DONE]":
                    break
                if (payload := json.loads(event.data))["type"] == "token":
                    parts.append(payload["content"])
                    data = json.dumps({"content": parts[-1], "type": "text"}, ensure_ascii=False)
                    yield {"id": str(len(parts)), "event": "message", "data": data}
        async with sessions.begin() as session:
            await store(session, chat[0], "assistant", "".join(parts))
        yield {"event": "[DONE]", "data": ""}

    return EventSourceResponse(relay(), sep="\n")
