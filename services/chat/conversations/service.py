from datetime import datetime

from services.chat.answers.service import Answers, AnyAnswer
from services.chat.assets.service import Assets
from services.chat.conversations import store
from services.chat.conversations.rules import asset_ids, content_of, fingerprint
from services.chat.conversations.schemas import Asking
from services.chat.conversations.store import Conversation
from services.chat.errors import Busy
from services.chat.proovy.client import Prompt
from services.chat.settings import Settings
from shared.clock import Clock
from shared.db import Database, Session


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
        user_id, question, now = asking.user_id, asking.question, self._clock()
        content = content_of(question, self.settings.features)
        async with self._db.transaction() as session:
            await store.lock_user(session, user_id, now)
            if asking.key and (first := await store.asked_before(session, user_id, asking.key)):
                if first.fingerprint != fingerprint(question):
                    raise Busy("this Idempotency-Key was used for another question")
                return self._answers.get(first)
            held = await self._conversation(session, asking, now)
            question_id, answer_id = await store.add_exchange(session, held.id, content, now)
            if asking.key:
                await store.remember_key(
                    session, user_id, asking.key, fingerprint(question), answer_id
                )
            attached = asset_ids(question)
            urls = (
                await self._assets.attach(session, user_id, question_id, attached)
                if attached
                else []
            )
        prompt = Prompt(
            user_id=user_id,
            thread_id=held.thread_id,
            text=content.text,
            latex=content.latex,
            features=content.features,
            file_urls=urls,
            canvas_image_ids=question.canvas_image_ids,
            stream=asking.stream,
        )
        return self._answers.start(answer_id, prompt)

    async def thread_id(self, user_id: int, conversation_id: int) -> str:
        return (await store.conversation(self._db, user_id, conversation_id)).thread_id

    async def _conversation(self, session: Session, asking: Asking, now: datetime) -> Conversation:
        if asking.conversation_id is None:
            fresh = asking.question.new_session
            return await store.current_conversation(session, asking.user_id, fresh, now)
        held = await store.conversation(session, asking.user_id, asking.conversation_id)
        if held.status != "active":
            raise Busy("the conversation is closed")
        return held
