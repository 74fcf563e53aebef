from litestar import Litestar

from services.vocab.callbacks import Callbacks
from services.vocab.errors import render
from services.vocab.routes import TOKEN_HEADER, vocabulary_routes
from services.vocab.schemas import Error
from services.vocab.settings import Settings
from services.vocab.store import VocabularyStore
from shared.clock import Clock, utc_now
from shared.db import Database
from shared.db.commits import SharedCommit
from shared.web.app import build_app


def create_app(settings: Settings, clock: Clock = utc_now) -> Litestar:
    db = Database(settings)
    store = VocabularyStore(db)
    commits = SharedCommit(store.upsert, settings.queue_limit)
    return build_app(
        settings,
        db,
        summary="Stores the vocabulary analysis of textbook sentences.",
        routes=[vocabulary_routes(settings)],
        error=Error,
        render=render,
        provide={
            "callbacks": Callbacks(store, commits, clock),
            "store": store,
            "clock": clock,
            "accept_on_complete": settings.accept_on_complete,
        },
        running=[commits],
        token_header=TOKEN_HEADER,
    )
