import asyncio
from collections import Counter

import pytest

from tests.services.ledger.users import User, new_key


@pytest.fixture
def devices(user, replica):
    """The same user 64 times, over two replicas."""
    return [user, user.on(replica)] * 32


async def test_five_tokens_are_reserved_exactly_five_times(user, devices):
    await user.grant(4)

    answers = await asyncio.gather(*(each.consume("reserve", new_key()) for each in devices))

    assert Counter(answer["status"] for answer in answers) == {"reserved": 5, "upsell": 59}
    assert await user.left() == (0, 0, 0)


async def test_one_key_charges_once_even_at_first_sight(user, devices):
    key = new_key()

    answers = await asyncio.gather(*(each.consume("reserve", key) for each in devices))

    outcomes = Counter((answer["status"], answer["replayed"]) for answer in answers)
    assert outcomes == {("reserved", False): 1, ("reserved", True): 63}
    assert await user.journal() == ["reserve"]


async def test_one_key_grants_once(user, devices):
    key = new_key()

    answers = await asyncio.gather(*(each.grant(3, key) for each in devices))

    assert sum(answer["granted"] for answer in answers) == 3
    assert await user.left() == (1, 0, 3)


async def test_finalize_racing_release_has_one_winner(ledger, replica):
    async def race(user):
        key = await user.reserve()
        answers = await asyncio.gather(
            user.consume("finalize", key), user.on(replica).consume("release", key)
        )
        [winner] = [answer["status"] for answer in answers if answer["status"] != "noop"]
        assert [answer["state"] for answer in answers] == [winner, winner]
        assert await user.left() == (int(winner == "released"), 0, 0)
        await user.audit()

    await asyncio.gather(*(race(User(ledger)) for _ in range(16)))


async def test_a_rush_at_midnight_resets_once(user, devices, clock):
    await user.reserve()
    clock.advance(days=1)

    await asyncio.gather(*(each.consume("reserve", new_key()) for each in devices))

    assert await user.journal() == ["reserve", "reset", "reserve"]
