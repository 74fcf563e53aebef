"""Faults under load, on a PostgreSQL and a Valkey that no other test uses."""

import asyncio
from collections import Counter

import httpx
import pytest
import redis.asyncio

from cli.stack.postgres import Postgres
from cli.stack.valkey import Valkey
from tests.services.ledger.users import User, audit, ledger_environment, new_key, verified
from tests.support.servers import Servers, free_port
from tests.support.services import spawned
from tests.support.waiting import eventually


@pytest.fixture
def own(tmp_path_factory):
    postgres = Postgres(tmp_path_factory.mktemp("postgres"), free_port(), "postgres-in-tests")
    valkey = Valkey(tmp_path_factory.mktemp("valkey"), free_port(), "valkey-in-tests")
    try:
        postgres.start()
        valkey.start()
        yield Servers(postgres, valkey)
    finally:
        valkey.stop()
        postgres.stop()


class Load:
    """Clients that do as the manual says: without an answer, they send the same request again."""

    def __init__(self):
        self.acknowledged = []
        self.failures = Counter()
        self.ending = False

    async def client(self, user, settle):
        while not self.ending:
            purchase, key = new_key(), new_key()
            await self.insist("grant", purchase, user.send_grant, 2, purchase)
            for op in ("reserve", settle):
                await self.insist(op, key, user.send, op, key)
            await self.insist(None, None, user.read_entitlements)

    async def insist(self, kind, key, send, *arguments):
        while True:
            try:
                answer = await send(*arguments)
            except httpx.TransportError:
                self.failures["no answer"] += 1
            else:
                if answer.status_code != 503:
                    break
                self.failures[503] += 1
            await asyncio.sleep(0.2)
        verified(answer)
        if kind:
            self.acknowledged.append((kind, key))


async def test_no_fault_loses_or_doubles_an_acknowledged_operation(own):
    env = await ledger_environment(own, LEDGER_RATE_BURST="1000000")
    load = Load()
    async with spawned("ledger", env) as ledger:
        users = [User(ledger) for _ in range(8)]
        clients = asyncio.gather(
            *(load.client(user, settle) for user in users for settle in ("finalize", "release"))
        )

        async def carries_on():
            goal = len(load.acknowledged) + 100
            await eventually(lambda: clients.done() or len(load.acknowledged) >= goal)
            assert not clients.done(), clients.exception()
            assert await audit(ledger) == {"ok": True, "mismatches": []}

        try:
            await carries_on()
            async with redis.asyncio.from_url(env["REDIS_URL"]) as valkey:
                await valkey.flushall()
            await carries_on()

            await asyncio.to_thread(own.valkey.stop)
            await carries_on()
            await asyncio.to_thread(own.valkey.start)
            await carries_on()
            assert await ledger.metric("redis_failures_total") > 0
            assert not load.failures

            await asyncio.to_thread(own.postgres.stop)
            await eventually(lambda: load.failures[503])
            await asyncio.to_thread(own.postgres.start)
            await carries_on()

            await ledger.kill()
            await ledger.start()
            await carries_on()
            assert load.failures["no answer"]

            load.ending = True
            await clients
        finally:
            clients.cancel()

        journal = await ledger.db.fetch("select kind, key from journal where kind <> 'reset'")
        assert sorted(map(tuple, journal)) == sorted(load.acknowledged)
        assert await audit(ledger) == {"ok": True, "mismatches": []}
        for user in users:
            [account] = await user.rows("accounts")
            assert (await user.entitlements())["chat_token_balance"] == account["chat_tokens"]
