from zoneinfo import ZoneInfo

from litestar import Litestar, Router

from services.ledger.access import Access
from services.ledger.consult.wiring import consulting
from services.ledger.errors import Error, render
from services.ledger.jobs import background
from services.ledger.journal.routes import journal_routes
from services.ledger.journal.store import Journal
from services.ledger.pdf.wiring import pdf_feature
from services.ledger.rate_limit import RateLimit
from services.ledger.reports.wiring import Reporting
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
    tokens, rewards = Tokens(store, cache, clock), Rewards(settings, db, redis, cache, clock)
    reporting = Reporting(settings, db, redis, access, cache, clock)
    chat = consulting(settings, db, access, cache, reporting, clock)
    pdf = pdf_feature(
        settings, db, access, cache, reporting.profiles, reporting.reports, reporting.archive, clock
    )
    signed = [token_routes(access), journal_routes(access), reward_routes(access)]
    signed += [*reporting.routes, *chat.routes, pdf.router]
    provide = {"tokens": tokens, "journal": Journal(db), "rewards": rewards}
    return build_app(
        settings,
        db,
        summary="Tokens that cannot be spent twice, and signed saju reports.",
        routes=[
            Router("/", route_handlers=signed, response_class=SignedResponse, security=BEARER),
            *reporting.urls.routes,
        ],
        error=Error,
        render=render,
        provide={**provide, **reporting.provide, **chat.provide, **pdf.provide},
        running=[
            redis,
            rewards,
            *background(settings, Expiry(store, cache, clock), cache, rate_limit),
            *reporting.running,
            *chat.running,
            *pdf.running,
        ],
    )
