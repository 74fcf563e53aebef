from contextlib import AbstractAsyncContextManager
from typing import Any

from services.ledger.caching.index import FLUSH_SECONDS
from services.ledger.caching.terms import WARM_SECONDS
from services.ledger.parts import Parts
from services.ledger.pdf.renderer import AT_ONCE
from services.ledger.pdf.service import FORGET_SECONDS
from services.ledger.pdf.store import RENDER
from services.ledger.rate_limit import SHARE_SECONDS
from services.ledger.settings import Settings
from services.ledger.tokens.cache import RESEND_SECONDS
from shared.db import Database
from shared.jobs import Sweep, Worker


def background(
    settings: Settings, db: Database, parts: Parts
) -> list[AbstractAsyncContextManager[Any]]:
    sweeps = [
        Sweep(SHARE_SECONDS, parts.rate_limit.share_rates),
        Sweep(RESEND_SECONDS, parts.entitlements.resend_drops),
        Sweep(FLUSH_SECONDS, parts.cache_index.flush_cache_index),
        Sweep(WARM_SECONDS, parts.terms.warm_solar_terms),
        Sweep(FORGET_SECONDS, parts.pdfs.forget_old_pdf_jobs),
        Sweep(settings.sweep_seconds, parts.expiry.release_stale_reservations),
        Sweep(settings.sweep_seconds, parts.expiry.forget_old_keys),
        Sweep(settings.sweep_seconds, parts.cache_index.expire_cache_index),
        Sweep(settings.sweep_seconds, parts.archive.enforce_retention),
        Sweep(settings.sweep_seconds, parts.erasure.erase_deleted_profiles),
        Sweep(settings.sweep_seconds, parts.consultations.forget_old_consultations),
    ]
    if not parts.pdfs.installed:  # the jobs are left to a replica that can render them
        return [*sweeps]
    worker = Worker(settings, db, concurrency=AT_ONCE)
    worker.handle(RENDER, parts.printer.run, parts.printer.give_up)
    return [*sweeps, worker]
