from contextlib import AbstractAsyncContextManager
from typing import Any

from services.ledger.rate_limit import SHARE_SECONDS, RateLimit
from services.ledger.settings import Settings
from services.ledger.tokens.cache import RESEND_SECONDS, EntitlementCache
from services.ledger.tokens.expiry import Expiry
from shared.jobs import Sweep


def background(
    settings: Settings, expiry: Expiry, cache: EntitlementCache, rate_limit: RateLimit
) -> list[AbstractAsyncContextManager[Any]]:
    return [
        Sweep(settings.sweep_seconds, expiry.release_stale_reservations),
        Sweep(settings.sweep_seconds, expiry.forget_old_keys),
        Sweep(RESEND_SECONDS, cache.resend_drops),
        Sweep(SHARE_SECONDS, rate_limit.share_rates),
    ]
