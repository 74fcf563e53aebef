from contextlib import nullcontext

from services.chat.answers.service import Answers, AnyAnswer
from services.chat.assets.service import Assets
from services.chat.conversations import store
from services.chat.conversations.rules import asset_ids, content_of
from services.chat.conversations.schemas import Asking
from services.chat.proovy.client import Prompt
from services.chat.settings import Settings
from shared.clock import Clock
from shared.db import Database


class Questions:
    def __init__(
        self, settings: Settings, db: Database, answers: Answers, assets: Assets, clock: Clock
    ) -> None:
        self.settings = settings
        self._db = db
        self._answers = answers
        self._assets = assets
        self._clock = clock

    async def ask(self, asking: Asking) -> AnyAnswer:
        question = asking.question
        content, attached = content_of(question, self.settings.features), asset_ids(question)
        # A plain question is a single statement, which needs no transaction around it.
        async with self._db.transaction() if attached else nullcontext(self._db) as session:
            exchange = await store.store_question(session, asking, content, self._clock())
            if exchange.question_id is None or exchange.thread_id is None:
                return self._answers.get(exchange)
            urls = []
            if attached:
                urls = await self._assets.attach(
                    session, asking.user_id, exchange.question_id, attached
                )
        prompt = Prompt(
            user_id=asking.user_id,
            thread_id=exchange.thread_id,
            text=content.text,
            latex=content.latex,
            features=content.features,
            file_urls=urls,
            canvas_image_ids=question.canvas_image_ids,
            stream=asking.stream,
        )
        return self._answers.start(exchange, prompt)

    async def thread_of(self, conversation_id: int) -> str:
        return await store.thread_of(self._db, conversation_id)
