import asyncio
import json
from datetime import UTC, datetime

from services.ledger.tokens.cache import EntitlementCache
from services.ledger.tokens.rules import Account
from shared.redis import Redis
from tests.services.ledger.users import User
from tests.support.relay import Relay
from tests.support.services import running
from tests.support.waiting import eventually

HITS = 'ledger_entitlement_reads_total{outcome="hit"}'


async def test_entitlements_are_cached_for_60_seconds(ledger, user, valkey, clock):
    first, hits = await user.entitlements(), await ledger.metric(HITS)

    assert await user.entitlements() == first
    assert 0 < await valkey.ttl(f"ent:{user.id}") <= 60
    clock.advance(seconds=60)
    assert await user.entitlements() == first
    assert await ledger.metric(HITS) == hits + 1


async def test_every_change_is_seen_at_once_on_another_replica(env, user, clock):
    async with running("ledger", env, clock=clock) as replica:
        reader = user.on(replica)
        assert await reader.left() == (1, 0, 0)
        key = await user.reserve()
        assert await reader.left() == (0, 0, 0)
        await user.consume("release", key)
        assert await reader.left() == (1, 0, 0)
        await user.grant(3)
        assert await reader.left() == (1, 0, 3)
        await user.move_to("plus")
        assert await reader.left() == (5, 30, 3)


async def test_a_copy_does_not_outlive_midnight(user, clock):
    clock.now = datetime(2026, 3, 10, 14, 59, 59, tzinfo=UTC)
    await user.reserve()
    assert await user.left() == (0, 0, 0)

    clock.advance(seconds=1)

    assert await user.left() == (1, 0, 0)


async def test_a_cooldown_counts_down_while_cached(ledger, user, clock):
    await user.grant(1)
    await ledger.db.execute(
        "update accounts set last_reward_at = $2 where user_id = $1", user.id, clock.now
    )
    clock.advance(minutes=59, seconds=40)
    assert (await user.entitlements())["reward"]["cooldown_sec"] == 20
    hits = await ledger.metric(HITS)

    clock.advance(seconds=20)

    assert (await user.entitlements())["reward"]["eligible"]
    assert await ledger.metric(HITS) == hits + 1


async def test_a_damaged_or_misplaced_copy_is_recomputed(ledger, user, valkey):
    other = User(ledger)
    await other.grant(9)
    await asyncio.gather(user.left(), other.left())
    key = f"ent:{user.id}"
    good = await valkey.get(key)
    altered = good.replace(b'"chat_tokens":0', b'"chat_tokens":9')
    unsigned = json.dumps({k: v for k, v in json.loads(altered).items() if k != "signatures"})

    for bad in (altered, unsigned, good[:-9], b"\xff", b"", await valkey.get(f"ent:{other.id}")):
        await valkey.set(key, bad)
        assert await user.left() == (1, 0, 0)
        assert await valkey.get(key) == good


async def test_what_was_read_before_a_change_is_not_cached_after_it(env, user, clock):
    async def overtaken():
        await user.grant(5)
        return Account()

    async with Redis(env["REDIS_URL"], timeout=60) as connection:
        await EntitlementCache(connection).read(user.id, clock(), clock().date(), overtaken)

    assert await user.left() == (1, 0, 5)


async def test_a_drop_that_redis_missed_is_sent_when_it_is_back(env, user, clock):
    async with (
        Relay(env["REDIS_URL"]) as relay,
        running("ledger", env | {"REDIS_URL": relay.url}, clock=clock) as cut_off,
    ):
        await user.left()
        relay.cut()
        await user.on(cut_off).grant(5)
        assert await user.on(cut_off).left() == (1, 0, 5)

        await relay.restore()

        async def seen():
            return await user.left() == (1, 0, 5)

        await eventually(seen, within=10)


async def test_concurrent_drops_share_one_trip(env, valkey):
    async def trips():
        return (await valkey.info("commandstats"))["cmdstat_del"]["calls"]

    users = [f"sharing-{number}" for number in range(50)]
    await valkey.delete("ent:nobody")
    await valkey.mset({f"ent:{user}": "old" for user in users})
    before = await trips()

    async with Redis(env["REDIS_URL"], timeout=60) as connection:
        await asyncio.gather(*map(EntitlementCache(connection).drop, users))

    assert await valkey.keys("ent:sharing-*") == []
    assert await trips() == before + 1
