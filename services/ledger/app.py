from zoneinfo import ZoneInfo

from litestar import Litestar, Router

from services.ledger.access import Access
from services.ledger.errors import Error, render
from services.ledger.settings import Settings
from services.ledger.signatures import SignedResponse
from services.ledger.tokens.operations import Tokens
from services.ledger.tokens.routes import token_routes
from services.ledger.tokens.store import TokenStore
from shared.clock import Clock, utc_now
from shared.db import Database
from shared.redis import Redis
from shared.web.app import build_app
from shared.web.openapi import BEARER


def create_app(settings: Settings, clock: Clock = utc_now) -> Litestar:
    db = Database(settings)
    redis = Redis(settings.redis_url)
    access = Access(settings, clock)
    features = [token_routes(access)]
    return build_app(
        settings,
        db,
        summary="Plans, quotas and tokens that cannot be spent twice.",
        routes=[
            Router("/", route_handlers=features, response_class=SignedResponse, security=BEARER)
        ],
        error=Error,
        render=render,
        provide={"tokens": Tokens(TokenStore(db, ZoneInfo(settings.timezone)), clock)},
        running=[redis],
    )
