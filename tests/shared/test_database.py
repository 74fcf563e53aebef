import asyncio
from contextlib import suppress

import asyncpg
import pytest

from services.vocab.settings import Settings
from shared.db import Database
from shared.db.migrations import migrate, migrations_of
from tests.services.vocab.worker import BLOCK, HEADERS, TOKEN, block
from tests.support.relay import Relay
from tests.support.services import running
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
async def env(servers):
    return await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN=TOKEN)


async def test_replicas_that_migrate_at_once_apply_each_migration_once(servers):
    url = await servers.empty_database("vocab")
    applied = await asyncio.gather(*(migrate("vocab", url) for _ in range(6)))
    assert sorted(applied) == [[]] * 5 + [[*migrations_of("vocab"), "store.sql"]]


async def test_a_transaction_whose_error_was_caught_does_not_seem_to_commit(env):
    async with Database(Settings.from_env(env)) as db:
        with pytest.raises(asyncpg.DivisionByZeroError):
            async with db.transaction() as session:
                with suppress(asyncpg.DivisionByZeroError):
                    await session.execute("select 1 / 0")
        assert await db.value("select 1") == 1


async def test_a_service_is_not_ready_until_it_is_migrated(servers, env):
    url = await servers.empty_database("vocab")
    async with running("vocab", env | {"VOCAB_DATABASE_URL": url}) as vocab:
        answer = await vocab.http.get("/readyz")
        assert answer.status_code == 503
        assert "quintet migrate vocab" in answer.json()["message"]
        await migrate("vocab", url)
        assert (await vocab.http.get("/readyz")).status_code == 200


async def test_an_outage_is_a_503_and_the_service_recovers_by_itself(env):
    async with Relay(env["VOCAB_DATABASE_URL"]) as relay:
        relay.cut()
        async with running(
            "vocab", env | {"VOCAB_DATABASE_URL": relay.url}, headers=HEADERS
        ) as vocab:
            for _ in range(2):
                answer = await vocab.http.post(BLOCK, json=block())
                assert (answer.status_code, answer.headers["Retry-After"]) == (503, "1")
                assert (await vocab.http.get("/readyz")).status_code == 503
                assert (await vocab.http.get("/healthz")).status_code == 200
                await relay.restore()
                assert (await vocab.http.post(BLOCK, json=block())).status_code == 200
                relay.cut()


async def test_a_database_that_hangs_is_an_outage_too(env):
    async with Relay(env["VOCAB_DATABASE_URL"]) as relay:
        impatient = env | {"VOCAB_DATABASE_URL": relay.url, "VOCAB_DATABASE_TIMEOUT": "1"}
        async with running("vocab", impatient, headers=HEADERS) as vocab:
            await vocab.http.post(BLOCK, json=block())
            relay.flowing.clear()
            assert (await vocab.http.post(BLOCK, json=block())).status_code == 503
            relay.flowing.set()
            assert (await vocab.http.post(BLOCK, json=block())).status_code == 200


async def test_a_transaction_that_fails_or_is_cancelled_leaves_nothing(env):
    written = asyncio.Event()

    async def write_then(ending):
        async with db.transaction() as session:
            await session.execute("insert into vocabulary_receipt values ('undone', 'b', 1, 1)")
            written.set()
            await session.execute(ending)

    async with Database(Settings.from_env(env | {"VOCAB_DATABASE_POOL_SIZE": "1"})) as db:
        with pytest.raises(Exception, match="division by zero"):
            await write_then("select 1 / 0")
        written.clear()
        sleeping = asyncio.create_task(write_then("select pg_sleep(60)"))
        await eventually(written.is_set)
        sleeping.cancel()
        with pytest.raises(asyncio.CancelledError):
            await sleeping
        assert (
            await db.value("select count(*) from vocabulary_receipt where job_id = 'undone'") == 0
        )
