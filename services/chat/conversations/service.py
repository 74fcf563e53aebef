from services.chat.answers.answer import Answer
from services.chat.answers.service import Answers
from services.chat.conversations import store
from services.chat.conversations.rules import content_of
from services.chat.conversations.schemas import Question
from services.chat.errors import Busy
from services.chat.proovy.client import Prompt
from services.chat.settings import Settings
from shared.clock import Clock
from shared.db import Database


class Questions:
    def __init__(self, settings: Settings, db: Database, answers: Answers, clock: Clock) -> None:
        self.settings = settings
        self._db = db
        self._answers = answers
        self._clock = clock

    async def ask(
        self, user_id: int, conversation_id: int | None, question: Question, *, stream: bool
    ) -> Answer:
        content = content_of(question, self.settings.features)
        now = self._clock()
        async with self._db.transaction() as session:
            await store.lock_user(session, user_id, now)
            if conversation_id is None:
                held = await store.current_conversation(session, user_id, question.new_session, now)
            else:
                held = await store.conversation(session, user_id, conversation_id)
            if held.status != "active":
                raise Busy("the conversation is closed")
            _, message_id = await store.add_exchange(session, held.id, content, now)
        prompt = Prompt(
            user_id, held.thread_id, content.text, content.latex, content.features, [], [], stream
        )
        return self._answers.start(held.id, message_id, prompt)
