import random
from datetime import datetime

import asyncpg
import pytest

from tests.services.ledger.users import new_key


@pytest.mark.parametrize(
    "rewrite", ["update journal set chat_tokens = 9", "delete from journal", "truncate journal"]
)
async def test_the_database_refuses_to_rewrite_the_journal(ledger, user, rewrite):
    await user.grant(1)

    with pytest.raises(asyncpg.RestrictViolationError, match="append-only"):
        await ledger.db.execute(rewrite)


async def test_the_database_refuses_a_negative_balance(ledger, user):
    await user.grant(1)

    with pytest.raises(asyncpg.CheckViolationError):
        await ledger.db.execute("update accounts set chat_tokens = -1 where user_id = $1", user.id)


async def test_a_charge_that_cannot_be_journalled_is_not_made(ledger, user):
    await user.grant(1)
    before = await user.stored()
    await ledger.db.execute("alter table journal add constraint broken check (false) not valid")
    try:
        answer = await user.send("reserve", new_key())
    finally:
        await ledger.db.execute("alter table journal drop constraint broken")

    assert (answer.status_code, answer.json()["error_code"]) == (500, "E_SERVER")
    assert await user.stored() == before


async def test_a_key_records_its_first_and_last_use_in_utc(user, clock):
    key = await user.reserve()
    clock.advance(minutes=5)
    await user.consume("reserve", key)

    [row] = await user.rows("idempotency_keys")
    assert row["first_seen_at"] == datetime.fromisoformat("2026-03-10T03:00")
    assert row["last_used_at"] == datetime.fromisoformat("2026-03-10T03:05")


@pytest.mark.parametrize("seed", range(3))
async def test_the_journal_adds_up_and_no_bought_token_is_lost(user, clock, seed):
    chance = random.Random(seed)
    bought, reservations = 0, []
    for _ in range(120):
        match chance.choice(["reserve", "reserve", "settle", "settle", "grant", "plan", "wait"]):
            case "reserve":
                key, reason = new_key(), chance.choice(["chat_deep", "report_pdf"])
                await user.consume("reserve", key, reason=reason, amount=chance.randint(1, 10))
                reservations.append((key, reason))
            case "settle" if reservations:
                key, reason = chance.choice(reservations[-4:])
                answer = await user.send(chance.choice(["finalize", "release"]), key, reason=reason)
                assert answer.status_code in (200, 404)
            case "grant":
                await user.grant(3, kind=chance.choice(["chat_token", "pdf_credit"]))
                bought += 3
            case "plan":
                await user.move_to(chance.choice(["free", "plus", "pro"]))
            case "wait":
                clock.advance(days=chance.choice([-1, 1, 1, 20]))

    await user.audit()
    [account] = await user.rows("accounts")
    spent = sum(
        key["from_chat_tokens"] + key["from_pdf_credits"]
        for key in await user.rows("idempotency_keys")
        if key["status"] != "released"
    )
    assert account["chat_tokens"] + account["pdf_credits"] + spent == bought
