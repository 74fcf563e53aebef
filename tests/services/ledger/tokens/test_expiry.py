import asyncio

from tests.services.ledger.users import User, new_key
from tests.support.services import running
from tests.support.waiting import eventually


async def test_a_reservation_is_released_after_15_minutes(user, clock, sweep):
    await user.grant(2)
    await user.consume("finalize", await user.reserve())
    key = await user.reserve(amount=2)
    clock.advance(minutes=14, seconds=59)
    await sweep()
    assert await user.left() == (0, 0, 0)

    clock.advance(seconds=1)
    await asyncio.gather(sweep(), sweep())

    assert await user.left() == (0, 0, 2)
    late = await user.consume("finalize", key)
    assert (late["status"], late["state"]) == ("noop", "released")
    assert (await user.journal()).count("release") == 1


async def test_a_key_is_forgotten_after_2_days_and_its_journal_is_kept(user, clock, sweep):
    await user.consume("finalize", key := await user.reserve())
    clock.advance(days=2, seconds=-1)
    await sweep()
    assert len(await user.rows("idempotency_keys")) == 1

    clock.advance(seconds=1)
    await sweep()

    assert await user.journal() == ["reserve", "finalize"]
    assert (await user.consume("reserve", key))["status"] == "reserved"


async def test_a_purchase_sent_again_a_year_later_is_not_granted_twice(user, clock, sweep):
    purchases = {"chat_token": new_key(), "pdf_credit": new_key()}
    for kind, key in purchases.items():
        await user.grant(5, key, kind=kind)
    clock.advance(days=365)
    await sweep()

    for kind, key in purchases.items():
        assert (await user.grant(5, key, kind=kind))["granted"] == 0


async def test_the_service_sweeps_by_itself(env, clock):
    async with running("ledger", env | {"LEDGER_SWEEP_SECONDS": "0.05"}, clock=clock) as ledger:
        user = User(ledger)
        await user.reserve()
        clock.advance(days=2)

        async def forgotten():
            return not await user.rows("idempotency_keys")

        await eventually(forgotten)
        assert await user.journal() == ["reserve", "reset", "release"]
