import asyncio
from hashlib import sha256

import pytest

from tests.services.ledger.rewards.admob import REWARD, call_back, claim, outcome
from tests.services.ledger.users import User, new_key, refusal, verified
from tests.support.relay import Relay
from tests.support.services import running
from tests.support.waiting import eventually

COOLDOWN = (429, "E_REWARD_COOLDOWN", None)
DAILY_CAP = (429, "E_REWARD_DAILY_CAP", None)
PAID = {"balance": 2, "cooldown_sec": 3600, "daily_remaining": 1}


@pytest.mark.parametrize("send", [claim, call_back])
async def test_the_plan_sets_the_reward_and_it_shows_at_once(user, admob, send):
    assert (await user.entitlements())["reward"]["eligible"]

    answer = verified(await send(user, admob.receipt(user.id, reward_amount=500)))

    assert answer == {"status": "GRANTED", "granted": 2, **PAID}
    has = await user.entitlements()
    assert has["chat_token_balance"] == 2
    assert has["reward"] == {"eligible": False, "cooldown_sec": 3600, "daily_remaining": 1}


async def test_a_reward_is_in_the_history(user, admob):
    await call_back(user, admob.receipt(user.id))

    history = await user.ledger.http.get("/api/v1/tokens/history", headers=user.headers)

    [entry] = verified(history)["items"]
    assert (entry["kind"], entry["reason"], entry["amount"]) == ("reward", "ad_reward", 2)


@pytest.mark.parametrize(("called_back", "plan"), [(False, "free"), (True, "free"), (True, "plus")])
async def test_a_key_keeps_the_signature_of_its_answer(user, admob, clock, called_back, plan):
    receipt = admob.receipt(user.id)
    if called_back:
        await call_back(user, receipt)
    await user.move_to(plan)
    clock.advance(seconds=1.5)

    answer = await claim(user, receipt)

    [key] = await user.rows("idempotency_keys")
    assert key["response_hash"] == answer.json()["signatures"]["sha256"]


async def test_a_repeated_receipt_grants_nothing(user, admob):
    receipt, key = admob.receipt(user.id), new_key()
    await claim(user, receipt, key)

    assert verified(await claim(user, receipt, key)) == {
        "status": "DUPLICATE",
        "granted": 0,
        **PAID,
    }
    assert outcome(await call_back(user, receipt)) == "DUPLICATE"
    assert refusal(await claim(user, receipt)) == (409, "E_SSV_DUPLICATE", "receipt")
    assert await user.journal() == ["reward"]


async def test_an_app_that_comes_after_the_callback_learns_that_it_was_paid(user, admob):
    receipt = admob.receipt(user.id)
    await call_back(user, receipt)

    assert verified(await claim(user, receipt)) == {"status": "DUPLICATE", "granted": 0, **PAID}
    assert refusal(await claim(user, receipt)) == (409, "E_SSV_DUPLICATE", "receipt")


async def test_a_transaction_is_remembered_after_its_key_is_forgotten(user, admob, clock, sweep):
    transaction, key = new_key(), new_key()
    receipt = admob.receipt(user.id, transaction_id=transaction)
    await claim(user, receipt, key)
    clock.advance(days=3)
    await sweep()
    assert await user.rows("idempotency_keys") == []

    assert outcome(await claim(user, receipt, key)) == "DUPLICATE"
    assert outcome(await call_back(user, receipt)) == "E_SSV_EXPIRED"
    for who in (user, User(user.ledger)):
        signed_again = admob.receipt(who.id, transaction_id=transaction)
        assert refusal(await claim(who, signed_again)) == (409, "E_SSV_DUPLICATE", "receipt")


async def test_a_receipt_that_retention_deleted_is_not_paid_again(env, user, admob, clock):
    await claim(user, old := admob.receipt(user.id))
    clock.advance(days=3)
    await claim(user, new := admob.receipt(user.id))

    async def one_is_left():
        return len(await user.rows("ad_receipts")) == 1

    async with running("ledger", env | {"LEDGER_RECEIPT_RETENTION_DAYS": "2"}, clock=clock):
        await eventually(one_is_left)

    assert refusal(await claim(user, old))[1] == "E_SSV_EXPIRED"
    assert refusal(await claim(user, new))[1] == "E_SSV_DUPLICATE"
    assert (await user.entitlements())["chat_token_balance"] == 4


async def test_a_used_key_does_not_spend_a_new_receipt(user, admob, clock):
    await claim(user, admob.receipt(user.id), key := new_key())
    clock.advance(hours=1)
    receipt = admob.receipt(user.id)

    assert outcome(await claim(user, receipt, key)) == "DUPLICATE"
    assert outcome(await claim(user, receipt)) == "GRANTED"


async def test_a_key_belongs_to_one_route(user, admob):
    conflict = (409, "E_CONFLICT", "idempotency_key")
    await user.grant(2, bought := new_key())
    for key in (bought, await user.reserve()):
        assert refusal(await claim(user, admob.receipt(user.id), key)) == conflict

    await claim(user, admob.receipt(user.id), key := new_key())
    assert refusal(await user.send("reserve", key)) == conflict
    assert refusal(await user.send_grant(2, key)) == conflict


async def test_a_flush_reopens_neither_a_cooldown_nor_a_daily_cap(user, admob, clock, valkey):
    await claim(user, admob.receipt(user.id))
    await valkey.flushall()
    clock.advance(seconds=3599)
    cooling = await claim(user, admob.receipt(user.id))
    assert (refusal(cooling), cooling.headers["Retry-After"]) == (COOLDOWN, "1")
    assert outcome(await call_back(user, admob.receipt(user.id))) == "E_REWARD_COOLDOWN"

    clock.advance(seconds=1)
    assert outcome(await claim(user, admob.receipt(user.id))) == "GRANTED"
    await valkey.flushall()
    clock.advance(hours=1)
    capped = await claim(user, admob.receipt(user.id))
    assert (refusal(capped), capped.headers["Retry-After"]) == (DAILY_CAP, str(10 * 3600))
    assert outcome(await call_back(user, admob.receipt(user.id))) == "E_REWARD_DAILY_CAP"

    clock.advance(hours=10)
    assert verified(await claim(user, admob.receipt(user.id)))["balance"] == 6


async def test_midnight_resets_the_cap_and_not_the_cooldown(user, admob, clock):
    clock.advance(hours=11, minutes=30)
    await claim(user, admob.receipt(user.id))
    before = await user.stored()
    clock.advance(minutes=45)

    assert refusal(await claim(user, admob.receipt(user.id))) == COOLDOWN
    assert await user.stored() == before
    clock.advance(minutes=15)
    assert verified(await claim(user, admob.receipt(user.id)))["daily_remaining"] == 1


async def test_redis_gets_copies_that_decide_nothing(user, admob, valkey):
    cooldown, cap = f"reward:cooldown:{user.id}", f"reward:daycap:{user.id}:20260310"
    await valkey.mset({cooldown: 1, cap: 2})

    assert outcome(await claim(user, admob.receipt(user.id))) == "GRANTED"
    assert await valkey.get(cap) == b"1"
    assert 3000 < await valkey.ttl(cooldown) <= 3600
    assert 86_000 < await valkey.ttl(cap) <= 86_400


async def test_a_plan_without_rewards_gets_none(user, admob):
    await user.move_to("plus")

    assert refusal(await claim(user, admob.receipt(user.id))) == (403, "E_FORBIDDEN", None)
    assert outcome(await call_back(user, admob.receipt(user.id))) == "E_FORBIDDEN"
    assert await user.journal() == ["plan"]


async def test_a_held_lock_refuses_the_app_and_not_admob(user, admob, valkey):
    receipt, key = admob.receipt(user.id), new_key()
    digest = sha256(f"{user.id}\n{key}".encode()).hexdigest()
    await valkey.set(f"lock:reward:{digest}", "another replica's", ex=15)

    assert refusal(await claim(user, receipt, key)) == (409, "E_CONFLICT", None)
    assert outcome(await call_back(user, receipt)) == "GRANTED"


@pytest.mark.parametrize("receipts", [1, 12])
async def test_both_routes_racing_on_two_replicas_grant_once(user, replica, admob, receipts):
    signed = [admob.receipt(user.id) for _ in range(receipts)] * (12 // receipts)
    ways = [(claim, user), (call_back, user.on(replica))]
    ways += [(claim, user.on(replica)), (call_back, user)]
    answers = await asyncio.gather(*(send(on, each) for each in signed for send, on in ways))

    assert sum(answer.json().get("granted", 0) for answer in answers) == 2
    assert {answer.status_code for answer in answers[1::2]} == {200}
    assert {answer.status_code for answer in answers[::2]} <= {200, 409, 429}
    assert await user.journal() == ["reward"]


async def test_a_redis_outage_blocks_nothing_and_reopens_nothing(env, user, admob, clock):
    async with (
        Relay(env["REDIS_URL"]) as relay,
        running("ledger", env | {"REDIS_URL": relay.url}, clock=clock) as ledger,
    ):
        relay.cut()
        assert outcome(await claim(user.on(ledger), admob.receipt(user.id))) == "GRANTED"
        assert refusal(await claim(user.on(ledger), admob.receipt(user.id))) == COOLDOWN


async def test_admob_is_asked_to_retry_while_the_database_is_down(env, user, admob, clock):
    receipt = admob.receipt(user.id)
    async with (
        Relay(env["LEDGER_DATABASE_URL"]) as relay,
        running("ledger", env | {"LEDGER_DATABASE_URL": relay.url}, clock=clock) as ledger,
    ):
        relay.cut()
        assert refusal(await call_back(user.on(ledger), receipt)) == (503, "E_SERVER", None)
        await relay.restore()
        assert outcome(await call_back(user.on(ledger), receipt)) == "GRANTED"


@pytest.mark.parametrize(
    ("field", "value"),
    [("network", "unity"), ("receipt", None), ("receipt", "x" * 16_385), ("idempotency_key", "k")],
    ids=["network", "no receipt", "long receipt", "short key"],
)
async def test_bad_input_names_its_field(ledger, user, admob, field, value):
    body = {"network": "admob", "receipt": admob.receipt(user.id), "idempotency_key": new_key()}

    answer = await ledger.http.post(REWARD, json=body | {field: value}, headers=user.headers)

    assert refusal(answer) == (400, "E_BAD_REQUEST", field)
    assert await user.journal() == []


async def test_a_claim_needs_a_bearer_and_may_have_its_key_in_the_header(ledger, user, admob):
    body = {"network": "AdMob", "receipt": admob.receipt(user.id)}
    headers = user.headers | {"Idempotency-Key": new_key()}

    assert (await ledger.http.post(REWARD, json=body)).status_code == 401
    assert outcome(await ledger.http.post(REWARD, json=body, headers=headers)) == "GRANTED"
