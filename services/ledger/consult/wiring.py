from contextlib import AbstractAsyncContextManager
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from litestar import Router

from services.ledger.access import Access
from services.ledger.consult.routes import consult_routes
from services.ledger.consult.service import Consultations
from services.ledger.consult.store import ConsultStore
from services.ledger.reports.wiring import Reporting
from services.ledger.settings import Settings
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep
from shared.llm import Model


class Consulting(NamedTuple):
    routes: list[Router]
    provide: dict[str, object]
    running: list[AbstractAsyncContextManager[Any]]


def consulting(
    settings: Settings,
    db: Database,
    access: Access,
    entitlements: EntitlementCache,
    reporting: Reporting,
    clock: Clock,
) -> Consulting:
    model = Model(endpoint) if (endpoint := settings.llm()) else None
    zone = ZoneInfo(settings.timezone)
    consultations = Consultations(
        ConsultStore(db), reporting.profiles, reporting.cache, entitlements, model, zone, clock
    )
    sweep = Sweep(settings.sweep_seconds, consultations.forget_old_consultations)
    return Consulting(
        routes=[consult_routes(access)],
        provide={"consultations": consultations},
        running=[model, sweep] if model else [sweep],
    )
