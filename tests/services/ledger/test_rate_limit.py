from collections import Counter

import pytest

from services.ledger.rate_limit import RateLimit
from services.ledger.settings import Settings
from shared.errors import TooManyRequests
from shared.redis import Redis
from tests.services.ledger.users import User, new_key, refusal
from tests.support.relay import Relay
from tests.support.services import running

TIGHT = {"LEDGER_RATE_LIMIT": "2", "LEDGER_RATE_BURST": "4"}


async def statuses(user, count):
    return Counter([(await user.read_entitlements()).status_code for _ in range(count)])


def admitted(limit, caller, clock):
    """How many of a flood of requests get through."""
    for count in range(1000):
        try:
            limit.admit(caller, clock().timestamp())
        except TooManyRequests:
            return count
    return 1000


async def test_a_user_gets_a_burst_of_200_and_then_50_a_second(env, clock):
    async with running("ledger", env | {"LEDGER_RATE_BURST": ""}, clock=clock) as ledger:
        user = User(ledger)
        assert await statuses(user, 205) == {200: 200, 429: 5}

        refused = await user.send("reserve", new_key())
        assert refusal(refused) == (429, "E_RATE_LIMIT", None)
        assert refused.headers["Retry-After"] == "1"
        assert await user.stored() == [[], [], []]
        assert await statuses(User(ledger), 1) == {200: 1}

        clock.advance(seconds=1)
        assert await statuses(user, 55) == {200: 50, 429: 5}


async def test_a_user_cannot_use_up_what_a_service_needs_to_charge_them(env, clock):
    async with running("ledger", env | TIGHT, clock=clock) as ledger:
        user = User(ledger)
        assert await statuses(user, 5) == {200: 4, 429: 1}

        assert await statuses(user.as_service(), 5) == {200: 4, 429: 1}


async def test_the_limit_holds_without_redis(env, clock):
    async with (
        Relay(env["REDIS_URL"]) as relay,
        running("ledger", env | TIGHT | {"REDIS_URL": relay.url}, clock=clock) as ledger,
    ):
        relay.cut()

        assert await statuses(User(ledger), 6) == {200: 4, 429: 2}


@pytest.fixture
async def replicas(env, clock):
    async with Redis(env["REDIS_URL"], timeout=60) as redis:
        yield [RateLimit(Settings.from_env(env | TIGHT), redis, clock) for _ in range(2)]


async def test_replicas_share_one_rate(replicas, clock):
    caller, total = new_key(), 0
    for _ in range(30):
        for replica in replicas:
            total += admitted(replica, caller, clock)
            await replica.share_rates()
        clock.advance(seconds=1)

    # Alone, each would let 62 through. Sharing, each is at most one burst ahead.
    assert 62 <= total <= 62 + 2 * 4


async def test_a_clock_that_steps_back_locks_nobody_out(replicas, clock):
    limit, caller = replicas[0], new_key()
    limit.admit(caller, clock().timestamp())
    await limit.share_rates()

    clock.advance(hours=-1)

    assert admitted(limit, caller, clock) == 3
