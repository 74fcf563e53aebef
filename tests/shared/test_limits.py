"""What the server enforces, directly and behind PgBouncer, and what a cancelled caller leaves."""

import asyncio
import math
import os
import signal
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

import asyncpg
import pytest

from shared.db import Database, DatabaseUnavailable
from shared.settings import ServiceSettings
from tests.support.locks import holding
from tests.support.old_postgres import open_folder
from tests.support.programs import program
from tests.support.relay import Relay
from tests.support.servers import free_port
from tests.support.waiting import eventually

LIMITS = """
    select current_setting('statement_timeout'), current_setting('lock_timeout'),
        current_setting('idle_in_transaction_session_timeout')
"""
COUNT = "update counters set n = n + 1 where id = $1 returning n"
LOCK_FIRST = "select from counters where id = 1 for update"


class Settings(ServiceSettings, frozen=True, kw_only=True):
    service = "limits"


def database(url, **settings):
    return Database(Settings(database_url=url, **{f"database_{k}": v for k, v in settings.items()}))


@pytest.fixture(scope="module")
async def direct(servers):
    return await servers.empty_database("limits")


@pytest.fixture(autouse=True)
async def operator(direct):
    connection = await asyncpg.connect(direct)
    await connection.execute(
        """
        drop table if exists counters;
        create table counters (id int primary key, n int not null default 0);
        insert into counters values (1), (2)
        """
    )
    yield connection
    await connection.close()


@asynccontextmanager
async def pgbouncer(url, folder):
    """One server connection: all clients share a session, and 1.18 keeps prepared statements."""
    server, port = urlsplit(url), free_port()
    (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = plain\nauth_file = {folder / 'users'}\n"
        "pool_mode = transaction\ndefault_pool_size = 1\n"
    )
    as_user = ["--user", "nobody"] if os.geteuid() == 0 else []
    process = await asyncio.create_subprocess_exec(
        program("pgbouncer"), "--quiet", *as_user, folder / "pgbouncer.ini"
    )
    pooled = url.replace(f":{server.port}", f":{port}")

    async def answers():
        assert process.returncode is None
        with suppress(OSError):
            await (await asyncpg.connect(pooled)).close()
            return True

    try:
        await eventually(answers)
        yield pooled
    finally:
        process.kill()
        await process.wait()


@pytest.fixture(params=["direct", "pgbouncer"])
async def url(request, direct):
    if request.param == "direct":
        yield direct
    else:
        with open_folder() as folder:
            async with pgbouncer(direct, folder) as pooled:
                yield pooled


async def backends(operator):
    return await operator.fetch(
        "select pid, state from pg_stat_activity where application_name = 'limits'"
    )


async def test_the_limits_hold_for_the_service_and_for_nobody_else_in_its_role(url):
    async with database(url) as db:
        assert tuple((await db.fetch(LIMITS))[0]) == ("8s", "200ms", "5s")
        async with db.transaction() as session:
            assert tuple((await session.fetch(LIMITS))[0]) == ("8s", "7s", "5s")
        other = await asyncpg.connect(url)
        assert tuple(await other.fetchrow(LIMITS)) == ("0", "0", "0")
        await other.close()


async def test_a_lone_statement_on_a_direct_connection_is_its_own_transaction(direct):
    async with database(direct) as db:
        await db.execute("vacuum counters")  # refused after a `begin`


async def test_the_server_ends_a_statement_and_a_lock_wait(url, direct):
    async with database(url, timeout=1) as db:
        with pytest.raises(DatabaseUnavailable) as slow:
            async with db.transaction() as session:
                await session.execute("set local statement_timeout = 20")
                await session.execute("select pg_sleep(60)")
        async with holding(direct, LOCK_FIRST):
            with pytest.raises(DatabaseUnavailable) as locked:
                await db.execute(COUNT, 1)
        assert isinstance(slow.value.__cause__, asyncpg.QueryCanceledError)
        assert locked.value.timed_out
        assert await db.value(COUNT, 1) == 1


async def test_a_statement_outlasts_a_lock_that_goes_in_time(url, direct):
    async with database(url, timeout=60) as db:
        async with holding(direct, LOCK_FIRST) as holder:
            counting = asyncio.create_task(db.value(COUNT, 1))
            await holder.waited_for()
            assert not (await asyncio.wait([counting], timeout=0.4))[0]
        assert await counting == 1


async def test_a_frozen_replica_loses_its_transaction_to_its_peer(url, direct):
    async with database(url, idle_timeout=0.5) as frozen, database(direct, timeout=60) as peer:
        with pytest.raises(DatabaseUnavailable):
            async with frozen.transaction() as session:
                await session.execute(COUNT, 1)
                assert await peer.value(COUNT, 1) == 1
        assert await peer.value("select n from counters where id = 1") == 1


@pytest.mark.parametrize("pause", [60, math.inf])
async def test_a_transaction_may_ask_to_pause(url, pause):
    async with database(url, idle_timeout=0.05) as db, db.transaction(pause=pause) as session:
        await asyncio.sleep(0.15)
        assert await session.value(COUNT, 1) == 1


async def test_a_transaction_whose_statement_was_given_up_does_not_seem_to_commit(direct):
    async with database(direct) as db:
        with pytest.raises(DatabaseUnavailable):
            async with db.transaction() as session:
                await session.execute(COUNT, 1)
                with suppress(TimeoutError):
                    await asyncio.wait_for(session.execute("select pg_sleep(60)"), 0.05)
        assert await db.value(COUNT, 1) == 1


async def test_waiters_for_one_row_leave_connections_for_the_others(direct):
    async with database(direct, timeout=60, pool_size=4) as db:
        async with holding(direct, LOCK_FIRST) as holder:
            waiters = [asyncio.create_task(db.value(COUNT, 1)) for _ in range(12)]
            await holder.waited_for()
            assert [await db.value(COUNT, 2) for _ in range(3)] == [1, 2, 3]
            assert not any(waiter.done() for waiter in waiters)
        assert sorted(await asyncio.gather(*waiters)) == list(range(1, 13))


async def in_transaction(db, statement, *arguments):
    async with db.transaction() as session:
        return await session.value(statement, *arguments)


@pytest.mark.parametrize("run", [Database.value, in_transaction])
@pytest.mark.parametrize(("limit", "patience"), [(0.3, None), (60, 0.1)])
async def test_a_locked_table_never_costs_more_connections_than_the_pool(
    direct, operator, run, limit, patience
):
    async def keep_asking():
        for _ in range(4):
            with pytest.raises((DatabaseUnavailable, TimeoutError)):
                await asyncio.wait_for(run(db, COUNT, 1), patience)

    async def all_gone():
        return not await backends(operator)

    await eventually(all_gone)
    async with database(direct, timeout=limit, pool_size=3) as db:
        working = set()
        async with holding(direct, "lock table counters"):
            asking = asyncio.gather(*(keep_asking() for _ in range(12)))
            while not asking.done():
                working.add(sum(row["state"] == "active" for row in await backends(operator)))
                await asyncio.sleep(0.02)
            await asking
        assert max(working) == 3


@pytest.mark.parametrize("run", [Database.value, in_transaction])
@pytest.mark.parametrize("connected", [True, False])
async def test_a_cancelled_caller_does_not_wait_for_a_silent_server(direct, run, connected):
    async with Relay(direct) as relay, database(relay.url, timeout=60, pool_size=1) as db:
        if connected:
            await run(db, COUNT, 2)
        relay.flowing.clear()
        counting = asyncio.create_task(run(db, COUNT, 2))
        await asyncio.sleep(0.05)
        await ends_without_waiting(counting)
        relay.flowing.set()
        assert await run(db, COUNT, 1) == 1


async def test_a_frozen_backend_keeps_its_place_in_the_pool_and_is_used_again(direct, operator):
    async with database(direct, timeout=60, pool_size=1) as db:
        pid = await db.value("select pg_backend_pid()")
        begun = asyncio.Event()

        async def freeze_between_statements():
            async with db.transaction() as session:
                await session.execute(COUNT, 1)
                os.kill(pid, signal.SIGSTOP)
                begun.set()
                await asyncio.Event().wait()

        try:
            counting = asyncio.create_task(freeze_between_statements())
            await begun.wait()
            await ends_without_waiting(counting)
            following = asyncio.create_task(db.value("select pg_backend_pid()"))
            assert not (await asyncio.wait([following], timeout=0.2))[0]
        finally:
            os.kill(pid, signal.SIGCONT)
        assert (await following, await db.value(COUNT, 1)) == (pid, 1)


async def ends_without_waiting(task):
    """Counted in turns of the event loop, so the machine's speed plays no part."""
    task.cancel()
    for _ in range(20):
        await asyncio.sleep(0)
    assert task.cancelled()
