from contextlib import AbstractAsyncContextManager
from datetime import timedelta
from typing import Any

from services.chat.assets.service import Assets
from services.chat.history import store as history
from services.chat.metering.service import Metering
from services.chat.metering.settlement import SETTLE
from services.chat.settings import Settings
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep, Worker


def background(
    settings: Settings, db: Database, assets: Assets, metering: Metering | None, clock: Clock
) -> list[AbstractAsyncContextManager[Any]]:
    async def enforce_retention() -> None:
        if settings.retention_days is not None:
            before = clock() - timedelta(days=settings.retention_days)
            while await history.delete_closed(db, before):
                pass

    sweeps = [Sweep(settings.sweep_seconds, work) for work in (enforce_retention, assets.sweep)]
    if metering is None:
        return [*sweeps]
    worker = Worker(settings, db, concurrency=20)
    worker.handle(SETTLE, metering.settle)
    return [*sweeps, metering.ledger, worker]
