"""A job and its credit change in one transaction, under the lock of the user's account."""

from datetime import datetime
from uuid import UUID
from zoneinfo import ZoneInfo

import msgspec

from services.ledger.errors import KeyReused
from services.ledger.pdf.errors import NoCredit
from services.ledger.pdf.schemas import Failure, Job
from services.ledger.plans import PLANS
from services.ledger.profiles.errors import ProfileNotFound
from shared.db import Database, Session
from shared.jobs import JobKind


class Ticket(msgspec.Struct):
    user_id: str
    job_id: UUID


# A minute of pauses in all, which outlasts a report's cooldown after a storage failure.
RENDER = JobKind("render_pdf", Ticket, attempts=8)

# The status is worked out, not stored, so it is right as soon as the ledger has released a stale
# reservation or retention has taken the file, whether or not a worker is running.
_JOBS = """
    select job.id, job.user_id, job.profile_id, job.reservation, job.created_at, job.path,
        outcome.failure,
        case
            when outcome.failure is not null then 'failed'
            when job.path is null then 'queued'
            when exists (
                select from storage_index as file join profiles on profiles.id = file.profile_id
                where file.profile_id = job.profile_id and file.path = job.path and not retired
            ) then 'completed'
            else 'expired'
        end as status
    from pdf_jobs as job, lateral (
        select coalesce(job.failure, case when job.path is null and not exists (
            select from idempotency_keys as held
            where held.user_id = job.user_id and held.key = job.reservation
                and held.status <> 'released'
        ) then 'E_RESERVATION_RELEASED' end) as failure
    ) as outcome
    where job.user_id = $1
"""
_BY_ID = f"{_JOBS} and job.id = $2"
_BY_KEY = f"{_JOBS} and job.key = $2"
_UNDER_WAY = f"{_JOBS} and job.profile_id = $2 and job.path is null and outcome.failure is null"

_LOCK_ACCOUNT = "select from lock_account($1, $2)"
_HAS_PROFILE = "select true from profiles where user_id = $1 and id = $2"
# The key stands among the user's others, so it is refused on other routes and forgotten as theirs.
_CLAIM_KEY = """
    with claimed as (
        insert into idempotency_keys (
            user_id, key, scope, status, reason, first_seen_at, last_used_at
        )
        select $1, $2, 'report', 'finalized', 'report_pdf', utc, utc
        from timezone('UTC', $3::timestamptz) as utc
        on conflict do nothing
        returning key
    ), freed as (
        update pdf_jobs set key = null where user_id = $1 and key in (select key from claimed)
    )
    select true from claimed
"""
_CREDIT = "select state from consume_tokens($1, $2, $3, $4, $5, 'report_pdf', 1, $6)"
_ADD = """
    insert into pdf_jobs (id, user_id, profile_id, reservation, created_at, key)
    values ($1, $2, $3, $4, $5, $6)
"""
_END = "update pdf_jobs set path = $2, failure = $3 where id = $1"
_FORGET = """
    delete from pdf_jobs as job
    where created_at <= $1 and not exists (
        select from storage_index where profile_id = job.profile_id and path = job.path
    )
"""


class JobStore:
    def __init__(self, db: Database, zone: ZoneInfo) -> None:
        self._db = db
        self._zone = zone

    async def get(self, user_id: str, job_id: UUID) -> Job | None:
        return await self._db.one(Job, _BY_ID, user_id, job_id)

    async def add(self, job: Job, key: str | None) -> Job:
        """Reserves a credit and queues `job`, or returns the earlier one that it repeats."""
        now = job.created_at
        async with self._db.transaction() as session:
            await self._lock(session, job, now)
            if key and not await session.value(_CLAIM_KEY, job.user_id, key, now):
                first = await session.one(Job, _BY_KEY, job.user_id, key)
                if first is None or first.profile_id != job.profile_id:
                    raise KeyReused
                return first
            if not await session.value(_HAS_PROFILE, job.user_id, job.profile_id):
                raise ProfileNotFound
            if not key and (
                twin := await session.one(Job, _UNDER_WAY, job.user_id, job.profile_id)
            ):
                return twin
            if await self._credit(session, "reserve", job, now) != "reserved":
                raise NoCredit
            await session.execute(
                _ADD, job.id, job.user_id, job.profile_id, job.reservation, now, key
            )
            await RENDER.enqueue(session, Ticket(job.user_id, job.id))
        return job

    async def complete(self, job: Job, path: str, now: datetime) -> None:
        """Takes the credit and hands out the PDF, unless the job has ended in the meantime."""
        async with self._db.transaction() as session:
            if await self._lock_if_queued(session, job, now):
                if not await session.value(_HAS_PROFILE, job.user_id, job.profile_id):
                    raise ProfileNotFound
                await self._credit(session, "finalize", job, now)
                await session.execute(_END, job.id, path, None)

    async def fail(self, job: Job, failure: Failure, now: datetime) -> None:
        """Gives the credit back, unless the job has ended in the meantime."""
        async with self._db.transaction() as session:
            if await self._lock_if_queued(session, job, now):
                await self._credit(session, "release", job, now)
                await session.execute(_END, job.id, None, failure)

    async def forget_without_file(self, before: datetime) -> None:
        await self._db.execute(_FORGET, before)

    async def _lock(self, session: Session, job: Job, now: datetime) -> None:
        await session.execute(_LOCK_ACCOUNT, job.user_id, now.astimezone(self._zone).date())

    async def _lock_if_queued(self, session: Session, job: Job, now: datetime) -> bool:
        await self._lock(session, job, now)
        current = await session.one(Job, _BY_ID, job.user_id, job.id)
        return current is not None and current.status == "queued"

    async def _credit(self, session: Session, op: str, job: Job, now: datetime) -> str | None:
        """Where the reservation stands afterwards; None if there was no credit to reserve."""
        day = now.astimezone(self._zone).date()
        state: str | None = await session.value(
            _CREDIT, op, job.user_id, now, day, job.reservation, PLANS
        )
        return state
