import pytest

from tests.services.ledger.users import CONSUME, User, new_key, refusal, verified

OPS = ("reserve", "finalize", "release")
KEY = "k" * 16


@pytest.mark.parametrize(
    ("before", "op", "status", "state", "replayed", "daily_left"),
    [
        ([], "reserve", "reserved", "reserved", False, 0),
        (["reserve"], "reserve", "reserved", "reserved", True, 0),
        (["reserve"], "finalize", "finalized", "finalized", False, 0),
        (["reserve"], "release", "released", "released", False, 1),
        *((["reserve", "finalize"], op, "noop", "finalized", True, 0) for op in OPS),
        *((["reserve", "release"], op, "noop", "released", True, 1) for op in OPS),
    ],
)
async def test_the_state_table(user, before, op, status, state, replayed, daily_left):
    for earlier in before:
        await user.consume(earlier, KEY)

    assert await user.consume(op, KEY) == {
        "status": status,
        "state": state,
        "replayed": replayed,
        "balance": 0,
        "deep_daily_left": daily_left,
        "deep_monthly_left": 0,
    }
    assert await user.journal() == before + ([] if replayed else [op])
    [key] = await user.rows("idempotency_keys")
    assert (key["scope"], key["status"]) == ("consume", state)


@pytest.mark.parametrize("op", ["finalize", "release"])
async def test_settling_nothing_is_404_and_leaves_the_key_free(user, op):
    answer = await user.send(op, KEY)

    assert refusal(answer) == (404, "E_NOT_FOUND", "idempotency_key")
    assert "Reserve" in answer.json()["hint"]
    assert await user.stored() == [[], [], []]
    assert (await user.consume("reserve", KEY))["status"] == "reserved"


async def test_an_upsell_takes_nothing_and_leaves_the_key_free(user):
    await user.grant(1)

    assert await user.consume("reserve", KEY, amount=3) == {
        "status": "upsell",
        "state": None,
        "replayed": False,
        "balance": 1,
        "deep_daily_left": 1,
        "deep_monthly_left": 0,
        "upsell": {
            "show": True,
            "reason": "no_deep_tokens",
            "options": ["watch_ad", "buy_tokens", "subscribe_plus"],
        },
    }
    assert (await user.send("finalize", KEY)).status_code == 404
    assert (await user.consume("reserve", KEY, amount=2))["status"] == "reserved"


async def test_deep_draws_daily_then_monthly_then_balance_and_a_release_returns_each(user):
    await user.move_to("plus")
    await user.grant(9)
    first = await user.reserve(amount=7)
    assert await user.left() == (0, 28, 9)
    await user.reserve(amount=10)
    await user.reserve(amount=10)
    last = await user.reserve(amount=10)
    assert await user.left() == (0, 0, 7)

    await user.consume("release", first)
    assert await user.left() == (5, 2, 7)
    await user.consume("release", last)
    assert await user.left() == (5, 10, 9)


async def test_an_unlimited_plan_never_touches_the_balance(user):
    await user.move_to("pro")
    await user.grant(3)

    await user.reserve(amount=10)

    assert await user.left() == (-1, -1, 3)


async def test_a_pdf_draws_the_monthly_credit_before_bought_ones(user, clock):
    await user.move_to("pro")
    await user.grant(1, kind="pdf_credit")
    await user.reserve(reason="report_pdf")

    short = await user.consume("reserve", new_key(), reason="report_pdf", amount=2)
    clock.advance(days=31)

    assert short["upsell"]["reason"] == "no_pdf_credits"
    assert (await user.entitlements())["pdf_credits"] == 2


@pytest.mark.parametrize("op", OPS)
@pytest.mark.parametrize("other", [{"amount": 2}, {"reason": "report_pdf"}])
async def test_a_key_with_another_reason_or_amount_is_409(user, clock, op, other):
    key = await user.reserve()
    before = await user.stored()
    clock.advance(days=1)

    assert refusal(await user.send(op, key, **other)) == (409, "E_CONFLICT", "idempotency_key")
    assert await user.stored() == before


async def test_a_key_from_another_route_is_409(user):
    await user.grant(1, KEY)

    assert [(await user.send(op, KEY)).status_code for op in OPS] == [409] * 3
    assert (await user.send_grant(1, await user.reserve())).status_code == 409


async def test_a_key_belongs_to_its_user(ledger, user):
    key, other = await user.reserve(), User(ledger)

    assert (await other.send("release", key)).status_code == 404
    assert (await other.consume("reserve", key))["replayed"] is False


@pytest.mark.parametrize("key", [KEY, "k" * 128, "열쇠" * 64])
@pytest.mark.parametrize("form", ["{}", '"{}"'])
async def test_the_key_may_come_in_the_header(ledger, user, key, form):
    headers = user.headers | {"Idempotency-Key": form.format(key).encode()}
    body = {"op": "reserve", "reason": "chat_deep"}

    verified(await ledger.http.post(CONSUME, json=body, headers=headers))
    differing = await ledger.http.post(
        CONSUME, json=body | {"idempotency_key": new_key()}, headers=headers
    )

    assert refusal(differing) == (400, "E_BAD_REQUEST", "idempotency_key")
    assert (await user.consume("finalize", key))["status"] == "finalized"


async def test_input_as_it_is_really_sent_is_read(ledger, user):
    body = (
        f'\ufeff{{"op":"reserve","reason":"chat_deep","amount":"1","idempotencyKey":" {KEY}\\n"}}'
    )

    verified(await ledger.http.post(CONSUME, content=body, headers=user.headers))

    assert (await user.consume("reserve", KEY, amount=None))["replayed"] is True


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("op", [None, "spend", 1]),
        ("reason", [None, "chat_light", []]),
        ("amount", [0, -1, 11, 1.5, "many", True, 10**30]),
        ("idempotency_key", [None, "", "k" * 15, "k" * 129, " " * 16, "\x00" * 16, {}]),
    ],
)
async def test_bad_input_names_its_field_and_stores_nothing(ledger, user, field, values):
    for value in values:
        body = {"op": "reserve", "reason": "chat_deep", "idempotency_key": KEY, field: value}
        answer = await ledger.http.post(CONSUME, json=body, headers=user.headers)
        assert refusal(answer) == (400, "E_BAD_REQUEST", field), value
    assert await user.stored() == [[], [], []]
