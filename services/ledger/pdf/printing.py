"""The job: from a profile to a stored PDF. Each step is safe to repeat after a crash."""

from hashlib import sha256
from zoneinfo import ZoneInfo

from services.ledger.pdf import renderer
from services.ledger.pdf.schemas import Failure, Job
from services.ledger.pdf.sheet import Sheet
from services.ledger.pdf.store import JobStore, Ticket
from services.ledger.profiles.errors import ProfileNotFound
from services.ledger.profiles.rules import Profile
from services.ledger.profiles.service import Profiles
from services.ledger.reports.archive import PDF, Archive
from services.ledger.reports.service import Reports
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock


class ProfileEdited(Exception):
    """The next attempt prints the profile as it is now."""


class Printer:
    def __init__(
        self,
        store: JobStore,
        profiles: Profiles,
        reports: Reports,
        archive: Archive,
        entitlements: EntitlementCache,
        zone: ZoneInfo,
        clock: Clock,
    ) -> None:
        self._store = store
        self._profiles = profiles
        self._reports = reports
        self._archive = archive
        self._entitlements = entitlements
        self._zone = zone
        self._clock = clock

    async def run(self, ticket: Ticket) -> None:
        job = await self._store.get(ticket.user_id, ticket.job_id)
        if job is None or job.status != "queued":
            return
        try:
            path = await self._print(job)
            await self._store.complete(job, path, self._clock())
        except ProfileNotFound:
            await self._fail(job, "E_PROFILE_NOT_FOUND")

    async def give_up(self, ticket: Ticket, _: Exception) -> None:
        if job := await self._store.get(ticket.user_id, ticket.job_id):
            await self._fail(job, "E_SERVER")

    async def _print(self, job: Job) -> str:
        profile = await self._profiles.get(job.user_id, job.profile_id)
        pdf = await renderer.render(await self._sheet(job, profile))
        if await self._profiles.get(job.user_id, job.profile_id) != profile:
            raise ProfileEdited
        # Its own hash: the report's covers neither name nor job, so two PDFs could share a path.
        return (await self._archive.store(PDF, profile, pdf, sha256(pdf).hexdigest())).path

    async def _sheet(self, job: Job, profile: Profile) -> Sheet:
        report = await self._reports.of(profile)
        assert report.signatures
        return Sheet(
            number=str(job.id),
            issued_on=job.created_at.astimezone(self._zone).date(),
            name=profile.name,
            report_sha256=report.signatures.sha256,
            time=report.time,
            pillars=report.pillars,
            analysis=report.analysis,
            luck_annual=report.luck_annual.years,
            luck_monthly=report.luck_monthly.months,
        )

    async def _fail(self, job: Job, failure: Failure) -> None:
        try:
            await self._store.fail(job, failure, self._clock())
        finally:
            await self._entitlements.drop(job.user_id)
