import pytest

from tests.services.ledger.users import BUCKETS, HISTORY, User, refusal, verified


async def page(user, **query):
    return verified(await user.ledger.http.get(HISTORY, params=query, headers=user.headers))


async def test_an_entry_says_what_was_asked_and_what_it_changed(ledger, user):
    await user.grant(5)
    key = await user.reserve(amount=3)

    reserve, grant = (await page(user))["items"]

    assert reserve.pop("id") > grant["id"]
    assert reserve == {
        "at": "2026-03-10T03:00:00Z",
        "kind": "reserve",
        "plan": "free",
        "idempotency_key": key,
        "reason": "chat_deep",
        "amount": 3,
        "changes": dict.fromkeys(BUCKETS, 0) | {"deep_daily_used": 1, "chat_tokens": -2},
    }
    assert await page(User(ledger)) == {"items": [], "next_cursor": None}


async def test_pages_skip_and_repeat_nothing_while_entries_are_added(user):
    for amount in range(1, 7):
        await user.grant(amount)

    pages, cursor = [], ""
    while cursor is not None:
        found = await page(user, limit=2, cursor=cursor)
        pages.append([entry["amount"] for entry in found["items"]])
        cursor = found["next_cursor"]
        await user.grant(99)

    assert pages == [[6, 5], [4, 3], [2, 1]]


@pytest.mark.parametrize(
    ("field", "values"), [("limit", [0, 101, "many"]), ("cursor", ["-1", "next", "²", "9" * 19])]
)
async def test_a_bad_query_names_its_field(ledger, user, field, values):
    for value in values:
        answer = await ledger.http.get(HISTORY, params={field: value}, headers=user.headers)
        assert refusal(answer) == (400, "E_BAD_REQUEST", field), value
