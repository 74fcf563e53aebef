from datetime import timedelta
from uuid import UUID, uuid4

from services.ledger.identifiers import tidied_id
from services.ledger.pdf.errors import FAILURES, JobNotFound, NotInstalled
from services.ledger.pdf.schemas import Job, PdfProgress
from services.ledger.pdf.store import JobStore
from services.ledger.reports.archive import PDF, Archive
from services.ledger.tokens.cache import EntitlementCache
from shared.clock import Clock

JOB_LIFETIME = timedelta(days=30)
FORGET_SECONDS = 3600


class Pdfs:
    def __init__(
        self,
        store: JobStore,
        archive: Archive,
        entitlements: EntitlementCache,
        clock: Clock,
        *,
        installed: bool,
    ) -> None:
        self._store = store
        self._archive = archive
        self._entitlements = entitlements
        self._clock = clock
        self.installed = installed

    async def order(self, user_id: str, profile_id: str, key: str | None) -> Job:
        if not self.installed:
            raise NotInstalled
        job_id = uuid4()
        job = Job(job_id, user_id, tidied_id(profile_id), f"pdf:{job_id}", self._clock())
        try:
            return await self._store.add(job, key)
        finally:
            await self._entitlements.drop(user_id)

    async def progress(self, user_id: str, job_id: str) -> PdfProgress:
        try:
            wanted = UUID(job_id)
        except ValueError:
            raise JobNotFound from None
        if not (job := await self._store.get(user_id, wanted)):
            raise JobNotFound
        progress = PdfProgress(job_id=str(job.id), status=job.status)
        if job.failure:
            progress.error_code, progress.message = job.failure, FAILURES[job.failure]
        elif job.path and job.status == "completed":
            progress.pdf_url, progress.expires_at = await self._archive.url(job.path, PDF.mime)
        return progress

    async def forget_old_pdf_jobs(self) -> None:
        await self._store.forget_without_file(self._clock() - JOB_LIFETIME)
