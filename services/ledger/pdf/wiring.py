from contextlib import AbstractAsyncContextManager
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from litestar import Router

from services.ledger.access import Access
from services.ledger.pdf import renderer
from services.ledger.pdf.printing import Printer
from services.ledger.pdf.routes import pdf_routes
from services.ledger.pdf.service import Pdfs
from services.ledger.pdf.store import RENDER, JobStore
from services.ledger.profiles.service import Profiles
from services.ledger.reports.archive import Archive
from services.ledger.reports.service import Reports
from services.ledger.settings import Settings
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep, Worker

AT_ONCE = 2  # jobs, and so child processes, on a replica

_FORGET_SECONDS = 3600


class PdfFeature(NamedTuple):
    router: Router
    provide: dict[str, object]
    running: list[AbstractAsyncContextManager[Any]]


def pdf_feature(
    settings: Settings,
    db: Database,
    access: Access,
    entitlements: EntitlementCache,
    profiles: Profiles,
    reports: Reports,
    archive: Archive,
    clock: Clock,
) -> PdfFeature:
    zone, installed = ZoneInfo(settings.timezone), renderer.is_installed()
    store = JobStore(db, zone)
    pdfs = Pdfs(store, archive, entitlements, clock, installed=installed)
    feature = PdfFeature(
        pdf_routes(access), {"pdfs": pdfs}, [Sweep(_FORGET_SECONDS, pdfs.forget_old_pdf_jobs)]
    )
    if installed:  # or the jobs are left to a replica that can render them
        printer = Printer(store, profiles, reports, archive, entitlements, zone, clock)
        worker = Worker(settings, db, concurrency=AT_ONCE)
        worker.handle(RENDER, printer.run, printer.give_up)
        feature.running.append(worker)
    return feature
