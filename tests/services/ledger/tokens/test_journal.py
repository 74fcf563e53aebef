from datetime import datetime
from itertools import product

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


@pytest.mark.parametrize("plan", ["free", "plus", "pro"])
async def test_a_key_holds_the_signature_of_the_answer_that_gave_it_its_status(ledger, user, plan):
    async def held(key):
        query = "select response_hash from idempotency_keys where user_id = $1 and key = $2"
        return {"sha256": await ledger.db.fetchval(query, user.id, key)}

    await user.move_to(plan)
    for kind in ("chat_token", "pdf_credit"):
        answer = await user.send_grant(20, key := new_key(), kind=kind)
        assert answer.json()["signatures"] == await held(key)
    for settle, reason in product(("finalize", "release"), ("chat_deep", "report_pdf")):
        key = new_key()
        for op in ("reserve", settle):
            answer = await user.send(op, key, reason=reason, amount=7)
            await user.consume(op, key, reason=reason, amount=7)
            assert answer.json()["signatures"] == await held(key)
