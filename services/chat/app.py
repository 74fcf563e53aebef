from litestar import Litestar, Router
from litestar.config.cors import CORSConfig

from services.chat.access import require_user
from services.chat.answers.service import Answers
from services.chat.conversations import routes as conversations
from services.chat.conversations.service import Questions
from services.chat.envelope import Error
from services.chat.errors import render
from services.chat.proovy.client import Proovy
from services.chat.settings import Settings
from shared.clock import Clock, utc_now
from shared.db import Database
from shared.web.app import build_app
from shared.web.openapi import BEARER

_EXPOSED = ["X-Conversation-Id", "X-Message-Id", "X-Request-Id", "Retry-After"]


def create_app(settings: Settings, clock: Clock = utc_now) -> Litestar:
    db = Database(settings)
    proovy = Proovy(settings)
    answers = Answers(db, proovy)
    api = Router(
        "/",
        route_handlers=[conversations.router],
        guards=[require_user(settings.jwt_secret, clock)],
        security=BEARER,
    )
    origins = [origin.rstrip("/") for origin in settings.cors_origins]
    # The existing web client sends credentials, which browsers never allow from any origin.
    cors = CORSConfig(origins, allow_credentials="*" not in origins, expose_headers=_EXPOSED)
    return build_app(
        settings,
        db,
        summary="Relays a maths tutor's answers over SSE, and keeps the conversation.",
        routes=[api],
        error=Error,
        render=render,
        provide={"questions": Questions(settings, db, answers, clock)},
        running=[proovy, answers],
        cors=cors if origins else None,
    )
