from contextlib import AbstractAsyncContextManager
from typing import Any

from services.education.settings import Settings
from services.education.source_sets.service import SourceSets
from services.education.source_sets.starting import START, Starter
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep, Worker


def background(
    settings: Settings, db: Database, source_sets: SourceSets, clock: Clock
) -> list[AbstractAsyncContextManager[Any]]:
    timeouts = Sweep(settings.sweep_seconds, source_sets.fail_quiet_sets)
    if not settings.ctrlf_ai_url:
        return [timeouts]
    starter, worker = Starter(settings, db, clock), Worker(settings, db)
    worker.handle(START, starter.start, starter.give_up)
    return [timeouts, starter, worker]
