from zoneinfo import ZoneInfo

from litestar import Litestar, Router

from services.ledger.access import Access
from services.ledger.errors import Error, render
from services.ledger.jobs import background
from services.ledger.journal.routes import journal_routes
from services.ledger.journal.store import Journal
from services.ledger.rate_limit import RateLimit
from services.ledger.rewards.routes import reward_routes
from services.ledger.rewards.service import Rewards
from services.ledger.settings import Settings
from services.ledger.signatures import SignedResponse
from services.ledger.tokens.cache import EntitlementCache
from services.ledger.tokens.expiry import Expiry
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
    rate_limit = RateLimit(settings, redis, clock)
    access = Access(settings, rate_limit, clock)
    store, cache = TokenStore(db, ZoneInfo(settings.timezone)), EntitlementCache(redis)
    rewards = Rewards(settings, db, redis, cache, clock)
    features = [token_routes(access), journal_routes(access), reward_routes(access)]
    return build_app(
        settings,
        db,
        summary="Plans, quotas and tokens that cannot be spent twice.",
        routes=[
            Router("/", route_handlers=features, response_class=SignedResponse, security=BEARER)
        ],
        error=Error,
        render=render,
        provide={"tokens": Tokens(store, cache, clock), "journal": Journal(db), "rewards": rewards},
        running=[
            redis,
            rewards,
            *background(settings, Expiry(store, cache, clock), cache, rate_limit),
        ],
    )
