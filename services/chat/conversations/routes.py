from typing import Annotated

from litestar import Response, Router, post
from litestar.di import NamedDependency
from litestar.params import JSONBody, QueryParameter

from services.chat.answers.response import EventStream
from services.chat.conversations.schemas import Answered, Question
from services.chat.conversations.service import Questions
from services.chat.envelope import Envelope, success
from shared.errors import Failed
from shared.web.request import WireRequest


@post("/api/conversations", status_code=200)
async def ask(
    data: JSONBody[Question],
    request: WireRequest,
    questions: NamedDependency[Questions],
    is_stream: Annotated[bool, QueryParameter(name="isStream")] = False,
) -> Response[Envelope[Answered]]:
    """Ask in the newest active conversation. With `isStream`, the answer is server-sent events."""
    answer = await questions.ask(request.user, None, data, stream=is_stream)
    ids = {"X-Conversation-Id": str(answer.conversation_id), "X-Message-Id": str(answer.message_id)}
    await answer.begun.wait()
    if is_stream and not (answer.failure and answer.failure.code == "CONV5001"):
        settings = questions.settings
        return EventStream(
            answer.feed.follow(0), settings.stream_format, settings.ping_seconds, ids
        )
    async for _ in answer.feed.follow(0):
        pass
    if answer.failure:
        raise Failed(answer.failure.message, code=answer.failure.code, headers=ids)
    answered = Answered(
        answer.conversation_id, answer.message_id, answer.thread_id, answer.feed.text
    )
    return Response(success(answered), headers=ids)


router = Router("/", route_handlers=[ask], tags=["conversations"])
