from zoneinfo import ZoneInfo

from services.ledger.access import Access
from services.ledger.caching.index import FLUSH_SECONDS, CacheIndex
from services.ledger.caching.terms import WARM_SECONDS, TermWarmer
from services.ledger.caching.tiers import TieredCache
from services.ledger.luck.pacing import Pacer
from services.ledger.luck.routes import luck_routes
from services.ledger.luck.service import Luck
from services.ledger.profiles.erasure import Erasure
from services.ledger.profiles.routes import profile_routes
from services.ledger.profiles.service import Profiles
from services.ledger.profiles.store import ProfileStore
from services.ledger.reports.archive import Archive
from services.ledger.reports.routes import report_routes
from services.ledger.reports.service import Reports
from services.ledger.reports.store import IndexStore
from services.ledger.settings import Settings
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock
from shared.db import Database
from shared.jobs import Sweep
from shared.redis import Redis
from shared.storage import ObjectStore, SignedUrls


class Reporting:
    """Profiles, reports and luck, with the cache and the archive that they share."""

    def __init__(
        self,
        settings: Settings,
        db: Database,
        redis: Redis,
        access: Access,
        entitlements: EntitlementCache,
        clock: Clock,
    ) -> None:
        zone, objects = ZoneInfo(settings.timezone), ObjectStore(settings.storage_url)
        index, store, pacer = CacheIndex(db, clock), ProfileStore(db), Pacer()
        self.urls = SignedUrls(settings, objects, clock)
        self.cache = cache = TieredCache(settings, redis, index, clock)
        self.archive = archive = Archive(IndexStore(db), objects, self.urls, clock)
        erasure = Erasure(store, cache, archive, clock)
        self.profiles = profiles = Profiles(store, entitlements, erasure, zone, clock)
        self.reports = Reports(profiles, cache, archive, pacer, zone, clock)

        self.routes = [profile_routes(access), report_routes(access), luck_routes(access)]
        luck = Luck(profiles, cache, pacer, clock)
        self.provide = {"profiles": profiles, "reports": self.reports, "luck": luck}
        self.running = [
            Sweep(WARM_SECONDS, TermWarmer(cache).warm_solar_terms),
            Sweep(FLUSH_SECONDS, index.flush_cache_index),
            Sweep(settings.sweep_seconds, index.expire_cache_index),
            Sweep(settings.sweep_seconds, archive.enforce_retention),
            Sweep(settings.sweep_seconds, erasure.erase_deleted_profiles),
        ]
