import asyncio

import pytest

from tests.services.ledger.users import BUCKETS, User, audit

CLEAN = {"ok": True, "mismatches": []}


@pytest.mark.parametrize(
    ("field", "right", "wrong"), [("plan", "free", "pro"), *((name, 0, 7) for name in BUCKETS)]
)
async def test_a_change_that_bypassed_the_journal_is_found(ledger, user, field, right, wrong):
    await user.consume("release", await user.reserve())
    plant = f"update accounts set {field} = $2 where user_id = $1"

    await ledger.db.execute(plant, user.id, wrong)
    found = await audit(ledger)
    await ledger.db.execute(plant, user.id, right)

    mismatch = {"user_id": user.id, "field": field, "account": wrong, "journal": right}
    assert found == {"ok": False, "mismatches": [mismatch]}
    assert await audit(ledger) == CLEAN


async def test_a_lost_account_is_found(ledger):
    user = User(ledger, "힣😀")
    await user.grant(3)

    await ledger.db.execute("delete from accounts where user_id = $1", user.id)
    found = await audit(ledger)
    await ledger.db.execute(
        "insert into accounts (user_id, day, chat_tokens) values ($1, '2026-03-10', 3)", user.id
    )

    assert found["mismatches"] == [
        {"user_id": user.id, "field": "chat_tokens", "account": 0, "journal": 3}
    ]


@pytest.mark.parametrize("accounts", [1000, 1700])
async def test_every_account_is_checked_once_and_1000_mismatches_are_listed(ledger, accounts):
    await ledger.db.execute(
        "insert into accounts (user_id, day, chat_tokens)"
        " select 'planted-' || n, current_date, 1 from generate_series(1, $1) as n",
        accounts,
    )
    found = await audit(ledger)
    await ledger.db.execute("delete from accounts where user_id like 'planted-%'")

    users = [mismatch["user_id"] for mismatch in found["mismatches"]]
    assert len(users) == len(set(users)) == 1000


async def test_writes_during_an_audit_raise_no_alarm(ledger):
    async def write(user):
        for plan in ("plus", "free") * 5:
            await user.grant(2)
            await user.move_to(plan)
            await user.consume("release", await user.reserve(amount=2))

    writers = asyncio.gather(*(write(User(ledger)) for _ in range(8)))
    audits = []
    while not writers.done():
        audits.append(await audit(ledger))
    await writers

    assert len(audits) > 1
    assert audits == [CLEAN] * len(audits)
