import asyncio
from contextlib import AsyncExitStack, suppress

import msgspec
import pytest
from opentelemetry import baggage

from services.education.settings import Settings
from shared.db import Database
from shared.jobs import GiveUp, JobKind, Sweep, Worker, dead
from shared.telemetry.tracing import span, trace_parent
from tests.support.relay import Relay
from tests.support.waiting import eventually


class Errand(msgspec.Struct):
    number: int


ERRAND = JobKind("errand", Errand, attempts=3, first_pause=0.01)


@pytest.fixture(scope="module")
async def env(servers):
    return await servers.environment("education", INTERNAL_TOKEN="unused")


@pytest.fixture
async def db(env):
    async with Database(Settings.from_env(env)) as database:
        yield database


def worker(env, db, run, give_up=None):
    made = Worker(Settings.from_env(env), db)
    made.handle(ERRAND, run, give_up)
    return made


async def drained(db):
    await eventually(lambda: db.value("select count(*) = 0 from pgqueuer"))


async def test_only_committed_jobs_run_and_two_workers_run_each_once(env, db):
    done = asyncio.Queue()
    async with worker(env, db, done.put), worker(env, db, done.put):
        with pytest.raises(ZeroDivisionError):
            async with db.transaction() as session:
                await ERRAND.enqueue(session, Errand(-1))
                raise ZeroDivisionError
        for number in range(30):
            await ERRAND.enqueue(db, Errand(number))
        await drained(db)
    assert sorted(done.get_nowait().number for _ in range(done.qsize())) == list(range(30))


async def test_a_job_whose_retry_an_outage_interrupted_runs_again(env, db):
    await ERRAND.enqueue(db, Errand(7))
    await db.execute("update pgqueuer set status = 'failed'")  # as pgqueuer then leaves it
    done = asyncio.Queue()
    async with worker(env, db, done.put):
        await drained(db)
    assert done.get_nowait() == Errand(7)


async def test_a_job_is_given_up_after_its_attempts_and_its_error_is_not_recorded(env, db):
    calls = []

    async def fail(errand):
        calls.append("run")
        raise ValueError("a user's text")

    async def give_up(errand, error):
        calls.append(str(error))

    async with worker(env, db, fail, give_up):
        await ERRAND.enqueue(db, Errand(1))
        await drained(db)
    assert calls == ["run", "run", "run", "a user's text"]
    assert not await db.fetch(
        "select from pgqueuer_log where traceback::text like '%user''s text%'"
    )


async def test_a_job_that_cannot_be_read_ends_among_the_dead(env, db):
    calls = asyncio.Queue()
    await ERRAND.enqueue(db, Errand(1))
    await db.execute("update pgqueuer set payload = $1", b'{"count": 1}')
    async with worker(env, db, calls.put, lambda *_: calls.put("given up")):
        await drained(db)
    job = (await dead.listed(db))[-1]
    assert (job.error, job.payload, calls.qsize()) == ("ValidationError", '{"count": 1}', 0)


async def test_a_dead_job_is_kept_for_two_weeks(env, db):
    async def fail(_):
        raise GiveUp

    await db.execute("delete from pgqueuer_log")
    async with worker(env, db, fail):
        for number in (13, 15):
            await ERRAND.enqueue(db, Errand(number))
        await drained(db)
    assert await dead.counts(db) == (0, 2)
    for job in await dead.listed(db):
        days = msgspec.json.decode(job.payload, type=Errand).number
        aged = "update pgqueuer_log set created = now() - $2 * interval '1 day' where job_id = $1"
        await db.execute(aged, job.id, days)

    async with worker(env, db, fail):
        await eventually(lambda: db.value("select count(*) = 1 from pgqueuer_log"))
    assert [job.payload for job in await dead.listed(db)] == ['{"number":13}']


async def test_a_job_that_outlasts_shutdown_goes_back_in_the_queue(env, db, monkeypatch):
    monkeypatch.setattr("shared.jobs.worker._GRACE_SECONDS", 0.5)
    begun, done = asyncio.Event(), asyncio.Queue()

    async def never_end(_):
        begun.set()
        await asyncio.Event().wait()

    async with worker(env, db, never_end):
        await ERRAND.enqueue(db, Errand(7))
        await begun.wait()
    async with worker(env, db, done.put):
        assert await done.get() == Errand(7)
        await drained(db)


async def test_the_worker_comes_back_after_an_outage_in_mid_job(env, db):
    runs, brief_lease = [], env | {"EDUCATION_JOB_LEASE_SECONDS": "1"}
    async with Relay(env["EDUCATION_DATABASE_URL"]) as relay:

        async def lose_the_database_once(errand):
            runs.append(errand)
            if len(runs) == 1:
                relay.break_connections()
                raise ConnectionError

        relayed = Settings.from_env(env | {"EDUCATION_DATABASE_URL": relay.url})
        async with Database(relayed) as own, worker(brief_lease, own, lose_the_database_once):
            await ERRAND.enqueue(db, Errand(8))
            await drained(db)
    assert runs == [Errand(8)] * 2


@pytest.mark.parametrize("size", [1, 3])
async def test_workers_stay_within_the_pool(servers, size):
    env = await servers.environment(
        "education", INTERNAL_TOKEN="unused", EDUCATION_DATABASE_POOL_SIZE=str(size)
    )
    connections = """
        select count(*) from pg_stat_activity
        where datname = current_database() and backend_type = 'client backend'
    """
    counts = []

    async def count(_):
        counts.append(await db.value(connections))

    async with Database(Settings.from_env(env)) as db, AsyncExitStack() as workers:
        for number in range(20):
            await ERRAND.enqueue(db, Errand(number))
        for _ in range(4):
            await workers.enter_async_context(worker(env, db, count))
        await drained(db)
    assert (len(counts), max(counts)) == (20, size)


async def test_listeners_share_a_connection_and_get_it_back_when_it_is_lost(db):
    first, second = [], []
    listeners = """
        select pg_terminate_backend(pid) from pg_stat_activity
        where datname = current_database() and (query = 'select' or query like 'LISTEN%')
    """

    async def heard_again():
        await db.execute("notify news, 'again'")
        return "again" in second

    async with db.listening("news", first.append), db.listening("news", second.append):
        await db.execute("notify news, 'once'")
        await eventually(lambda: first == second == ["once"])
        assert len(await db.fetch(listeners)) == 1
        await eventually(heard_again)


async def test_a_sweep_goes_on_after_a_failure():
    rounds = []

    async def sweep():
        rounds.append(1)
        raise RuntimeError

    async with Sweep(0.001, sweep):
        assert await eventually(lambda: len(rounds) >= 3)


async def test_a_sweep_ends_although_its_work_dropped_the_cancellation():
    begun, dropped = asyncio.Event(), []

    async def sweep():
        if not dropped:
            begun.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()
            dropped.append(1)

    async with Sweep(0.001, sweep):
        await begun.wait()
    assert dropped == [1]


async def test_a_job_has_the_baggage_of_whoever_queued_it(env, db):
    tenants = asyncio.Queue()
    async with worker(env, db, lambda _: tenants.put(baggage.get_baggage("tenant"))):
        with span("request", parent=trace_parent({"baggage": "tenant=7"})):
            await ERRAND.enqueue(db, Errand(1))
        await drained(db)
    assert tenants.get_nowait() == "7"
