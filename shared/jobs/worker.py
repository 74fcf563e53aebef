import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from contextvars import Context
from datetime import timedelta
from typing import Any, NamedTuple, Self, cast

import msgspec
from opentelemetry import trace
from opentelemetry.trace import SpanKind
from pgqueuer import Job, Queries, QueueManager
from pgqueuer.errors import RetryRequested
from prometheus_client import Counter

from shared.db import Database, DatabaseUnavailable
from shared.jobs import dead
from shared.jobs.driver import PoolDriver
from shared.jobs.kinds import GiveUp, JobKind, PayloadT
from shared.jobs.sweeps import Sweep
from shared.settings import WorkerSettings
from shared.telemetry.ids import identify_among
from shared.telemetry.logs import describe, log
from shared.telemetry.metrics import common_gauge
from shared.telemetry.tracing import mark_failed, span, trace_parent

_RUNS = Counter("jobs", "Attempts at a job", ["kind", "outcome"])
_OVERDUE = common_gauge("jobs_overdue_seconds", "How long the oldest due job has waited", "kind")
# LISTEN wakes the worker at once. Polling makes up for what it misses, and suffices without it.
_POLL = timedelta(seconds=2)
_RECONNECT_SECONDS = 1
_GRACE_SECONDS = 5


class _Handler(NamedTuple):
    kind: JobKind[Any]
    run: Callable[[Any], Awaitable[object]]
    give_up: Callable[[Any, Exception], Awaitable[object]] | None


class Worker:
    """Runs up to `concurrency` jobs at once; two is pgqueuer's least."""

    def __init__(self, settings: WorkerSettings, db: Database, *, concurrency: int = 8) -> None:
        self._settings = settings
        self._db = db
        self._concurrency = max(2, concurrency)
        self._handlers: dict[str, _Handler] = {}
        self._running: set[asyncio.Timeout] = set()
        self._stopping = asyncio.Event()
        self._manager: QueueManager | None = None
        self._exits = AsyncExitStack()

    def handle(
        self,
        kind: JobKind[PayloadT],
        run: Callable[[PayloadT], Awaitable[object]],
        give_up: Callable[[PayloadT, Exception], Awaitable[object]] | None = None,
    ) -> None:
        """`give_up` is called with the last error, to tell whoever is waiting for the job."""
        self._handlers[kind.name] = _Handler(kind, run, give_up)
        _RUNS.labels(kind.name, "abandoned")  # from the start, so that an alert sees the first

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._work(), context=Context())
        await self._exits.enter_async_context(Sweep(self._settings.sweep_seconds, self._tend_queue))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._exits.aclose()
        self._stopping.set()
        if self._manager:
            self._manager.shutdown.set()
        await asyncio.wait([self._task], timeout=_GRACE_SECONDS)
        # pgqueuer deletes a job whose task is cancelled. Timed out, it goes back in the queue.
        for attempt in self._running:
            attempt.reschedule(0)
        await asyncio.wait([self._task], timeout=_GRACE_SECONDS)

    async def _work(self) -> None:
        reachable = True
        while not self._stopping.is_set():
            try:
                await self._db.fetch_unobserved("select")
                reachable = True
                await self._consume()
            except Exception as error:
                if reachable:
                    cause = type(error.__cause__ or error).__name__
                    log.warning("the job queue is out of reach", error=cause)
                reachable = False
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), _RECONNECT_SECONDS)

    async def _consume(self) -> None:
        if self._stopping.is_set():
            return
        self._manager = manager = QueueManager(Queries(cast("Any", PoolDriver(self._db))))
        for name in self._handlers:
            # Should pgqueuer fail to put a job back, it holds the job for `_tend_queue`.
            manager.entrypoint(name, accepts_context=False, on_failure="hold")(self._attempt)
        await manager.run(
            dequeue_timeout=_POLL,
            batch_size=self._concurrency // 2,
            max_concurrent_tasks=self._concurrency,
            heartbeat_timeout=timedelta(seconds=self._settings.job_lease_seconds),
            log_aggregation_interval=timedelta(0),
        )

    async def _attempt(self, job: Job) -> None:
        handler = self._handlers[job.entrypoint]
        parent = trace_parent({key: str(value) for key, value in (job.headers or {}).items()})
        attributes = {"job.id": job.id, "job.attempt": job.attempts + 1}
        try:
            with span(f"job {job.entrypoint}", SpanKind.CONSUMER, attributes, parent=parent):
                async with asyncio.timeout(None) as attempt:
                    self._running.add(attempt)
                    try:
                        outcome = await _run(self._db, handler, job)
                    finally:
                        self._running.discard(attempt)
        except Exception as error:
            outcome = "retried"
            log.warning(
                "a job will be tried again", kind=job.entrypoint, job=job.id, **describe(error)
            )
        _RUNS.labels(job.entrypoint, outcome).inc()
        if outcome == "retried":
            # Raised out here, so that pgqueuer's log does not get the error's message.
            raise RetryRequested(timedelta(seconds=handler.kind.pause_after(job.attempts + 1)))

    async def _tend_queue(self) -> None:
        # We give jobs up ourselves, so a held one is only a retry that an outage interrupted.
        queries = Queries(cast("Any", PoolDriver(self._db)))
        if held := await queries.list_failed_jobs(limit=1000):
            await queries.requeue_jobs([job.id for job in held])
        rows = await self._db.fetch(
            """
            with pruned as (
                delete from pgqueuer_log
                where created < now() - interval '1 day'
                    and (status <> 'exception' or created < now() - $1::interval)
            )
            select entrypoint, extract(epoch from now() - min(execute_after))::float8
            from pgqueuer
            where status in ('queued', 'failed') and execute_after < now()
            group by entrypoint
            """,
            dead.RETENTION,
        )
        overdue = {row[0]: row[1] for row in rows}
        for name in self._handlers:
            _OVERDUE.labels(name).set(overdue.get(name, 0))


async def _run(db: Database, handler: _Handler, job: Job) -> str:
    payload = None
    try:
        # A payload that this version cannot read is tried again, as another replica's may.
        payload = msgspec.json.decode(job.payload or b"", type=handler.kind.payload)
        identify_among(msgspec.structs.asdict(payload))
        await handler.run(payload)
    except DatabaseUnavailable:
        raise  # our own outage is no reason to give up on a job
    except Exception as error:
        limit = handler.kind.attempts
        if not isinstance(error, GiveUp) and (limit is None or job.attempts + 1 < limit):
            raise
        log.error("a job was given up", kind=job.entrypoint, job=job.id, **describe(error))
        mark_failed(trace.get_current_span(), type(error).__name__)
        if handler.give_up and payload is not None:
            await handler.give_up(payload, error)
        await dead.record(db, job, error)
        return "abandoned"
    return "done"
