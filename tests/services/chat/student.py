"""A user of chat, who reads streams as a strict client does: LF only, and an id on each event."""

import itertools
import json
from contextlib import asynccontextmanager
from datetime import timedelta
from typing import NamedTuple

from shared.auth import issue_token
from shared.clock import utc_now

SECRET = "chat-secret-in-tests-" * 4
ASK = "/api/conversations"

_users = itertools.count(1)


class Event(NamedTuple):
    id: int
    name: str
    data: object


def event_of(block):
    fields = dict(line.split(": ", 1) for line in block.decode().split("\n"))
    data = fields["data"] if fields["data"] in ("", "[DONE]") else json.loads(fields["data"])
    return Event(int(fields["id"]), fields.get("event", ""), data)


def events_of(body):
    *blocks, rest = body.split(b"\n\n")
    assert rest == b""
    return [event_of(block) for block in blocks if not block.startswith(b":")]


def assembled(events):
    text = ""
    for event in events:
        if event.name in ("message", "replace"):
            text = (text if event.name == "message" else "") + event.data["content"]
    return text


def names(events):
    return [event.name for event in events]


class Reading:
    """A stream that is still open."""

    def __init__(self, response):
        self.response = response
        self.conversation = f"{ASK}/{response.headers.get('X-Conversation-Id')}"
        self.message_id = int(response.headers.get("X-Message-Id", 0))
        self.message = f"{self.conversation}/messages/{self.message_id}"
        self._chunks = response.aiter_raw()
        self._buffer = b""

    async def block(self):
        while b"\n\n" not in self._buffer:
            self._buffer += await anext(self._chunks)
        block, self._buffer = self._buffer.split(b"\n\n", 1)
        return block

    async def take(self, count):
        events = []
        while len(events) < count:
            if not (block := await self.block()).startswith(b":"):
                events.append(event_of(block))
        return events

    async def rest(self):
        return events_of(self._buffer + b"".join([chunk async for chunk in self._chunks]))


class Student:
    def __init__(self, chat, user_id=None):
        self.chat = chat
        self.id = user_id or next(_users)
        token = issue_token(
            SECRET, str(self.id), now=utc_now(), lifetime=timedelta(999), type="access"
        )
        self.headers = {"Authorization": f"Bearer {token}"}

    def on(self, replica):
        return Student(replica, self.id)

    async def call(self, method, path, headers=None, **options):
        return await self.chat.http.request(
            method, path, headers=self.headers | (headers or {}), **options
        )

    async def result(self, method, path, **options):
        answer = (await self.call(method, path, **options)).json()
        assert (answer["isSuccess"], answer["code"]) == (True, "COMMON200"), answer
        return answer["result"]

    async def ask(self, script, path=ASK, *, stream=True, headers=None, params=None, **fields):
        params = {"isStream": stream, **(params or {})}
        return await self.call(
            "POST", path, headers, params=params, json={"text": script.text, **fields}
        )

    async def events(self, script, **options):
        return events_of((await self.ask(script, **options)).raise_for_status().content)

    def asking(self, script, headers=None, **fields):
        body = {"text": script.text, **fields}
        return self._open("POST", f"{ASK}?isStream=true", headers or {}, json=body)

    def resuming(self, message, after=None):
        headers = {} if after is None else {"Last-Event-ID": str(after)}
        return self._open("GET", f"{message}/stream", headers)

    async def stored(self):
        """(role, status, text) of each of this student's messages, from the table."""
        rows = await self.chat.db.fetch(
            """
            select role, m.status, content ->> 'text'
            from chat_messages m join chat_sessions using (chat_session_id)
            where user_id = $1 order by chat_message_id
            """,
            self.id,
        )
        return [tuple(row) for row in rows]

    async def last_answer(self):
        return (await self.stored())[-1][1:]

    @asynccontextmanager
    async def _open(self, method, path, headers, **options):
        async with self.chat.http.stream(
            method, path, headers=self.headers | headers, **options
        ) as response:
            yield Reading(response)
