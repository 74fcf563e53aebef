"""The answers that this replica is producing."""

import asyncio
from typing import Self

from prometheus_client import Gauge

from services.chat.answers.answer import Answer
from services.chat.proovy.client import Prompt, Proovy
from shared.db import Database

_OPEN = Gauge("chat_open_answers", "Answers that this replica is producing")


class Answers:
    def __init__(self, db: Database, proovy: Proovy) -> None:
        self._db = db
        self._proovy = proovy
        self._tasks: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(*self._tasks)

    def start(self, conversation_id: int, message_id: int, prompt: Prompt) -> Answer:
        answer = Answer(self._db, self._proovy, conversation_id, message_id, prompt)
        self._tasks.add(task := asyncio.create_task(self._produce(answer)))
        task.add_done_callback(self._tasks.discard)
        return answer

    async def _produce(self, answer: Answer) -> None:
        with _OPEN.track_inprogress():
            await answer.produce()
