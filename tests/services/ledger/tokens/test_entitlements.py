from datetime import UTC, datetime, timedelta

import pytest

from tests.services.ledger.users import AS_SERVICE, User, new_key, refusal
from tests.support.services import running

MIDNIGHT = datetime(2026, 3, 10, 15, tzinfo=UTC)
APRIL = datetime(2026, 3, 31, 15, tzinfo=UTC)
SECOND = timedelta(seconds=1)


async def test_a_user_is_on_the_free_plan_from_first_sight(user):
    assert await user.entitlements() == {
        "plan": "free",
        "storage_limit": 5,
        "stored": 0,
        "light_daily_left": 5,
        "deep_daily_left": 1,
        "deep_monthly_left": 0,
        "chat_token_balance": 0,
        "pdf_credits": 0,
        "reward": {"eligible": True, "cooldown_sec": 0, "daily_remaining": 2},
    }


@pytest.mark.parametrize(
    ("plan", "limits"), [("plus", [30, -1, 5, 30, 0]), ("pro", [-1, -1, -1, -1, 1])]
)
async def test_a_paid_plan_has_its_limits_and_no_ad_rewards(user, plan, limits):
    has = await user.move_to(plan)

    names = "storage_limit light_daily_left deep_daily_left deep_monthly_left pdf_credits"
    assert [has[name] for name in names.split()] == limits
    assert has["reward"] == {"eligible": False, "cooldown_sec": 0, "daily_remaining": 0}
    assert has == await user.entitlements() == await user.move_to(plan)
    assert await user.journal() == ["plan"]


async def test_days_and_months_turn_at_midnight_in_seoul_and_carry_nothing_over(user, clock):
    await user.move_to("plus")
    await user.grant(4)
    await user.reserve(amount=8)

    seen = []
    for clock.now in (MIDNIGHT - SECOND, MIDNIGHT, APRIL - SECOND, APRIL):
        seen.append(await user.left())

    assert seen == [(0, 27, 4), (5, 27, 4), (5, 27, 4), (5, 30, 4)]


async def test_the_same_month_of_another_year_is_a_new_month(user, clock):
    await user.move_to("plus")
    await user.reserve(amount=8)

    clock.advance(days=365)

    assert await user.left() == (5, 30, 0)


async def test_the_time_zone_is_a_setting(env, user, clock):
    async with running("ledger", env | {"LEDGER_TIMEZONE": "UTC"}, clock=clock) as ledger:
        user = user.on(ledger)
        await user.reserve()
        clock.now = MIDNIGHT
        assert await user.left() == (0, 0, 0)
        clock.advance(hours=9)
        assert await user.left() == (1, 0, 0)


@pytest.mark.parametrize("turn", [MIDNIGHT, APRIL])
async def test_a_release_after_a_reset_adds_nothing_to_the_new_period(user, clock, turn):
    await user.move_to("plus")
    old = await user.reserve(amount=8)
    clock.now = turn
    await user.reserve(amount=6)

    await user.consume("release", old)

    assert await user.left() == (0, 29, 0)
    release = (await user.rows("journal"))[-1]
    returned = release["deep_daily_used"], release["deep_monthly_used"]
    assert returned == (0, 0 if turn == APRIL else -3)


async def test_bought_tokens_come_back_whenever_they_are_released(user, clock):
    await user.grant(2)
    key = await user.reserve(amount=3)
    clock.now = APRIL

    await user.consume("release", key)

    assert await user.left() == (1, 0, 2)


async def test_a_clock_that_is_behind_resets_neither_twice_nor_backwards(user, clock):
    await user.move_to("plus")
    await user.reserve(amount=8)
    for clock.now in (APRIL, APRIL - SECOND, APRIL, APRIL - SECOND):
        behind = await user.reserve(amount=2)
    assert await user.left() == (0, 27, 0)

    clock.now = APRIL
    await user.consume("release", behind)

    assert await user.left() == (0, 29, 0)
    assert (await user.journal()).count("reset") == 1


async def test_switching_plans_back_and_forth_refills_nothing(user):
    await user.move_to("plus")
    await user.reserve(amount=8)
    await user.move_to("pro")
    await user.reserve(reason="report_pdf")

    await user.move_to("free")
    assert await user.left() == (0, 0, 0)
    await user.move_to("plus")
    assert await user.left() == (0, 27, 0)
    assert (await user.move_to("pro"))["pdf_credits"] == 0


async def test_a_plan_that_no_longer_exists_has_the_free_limits(ledger):
    await ledger.db.execute("select change_plan('retired', now(), '2026-03-10', 'gold')")
    user = User(ledger, "retired")

    await user.reserve()

    assert (await user.consume("reserve", new_key()))["status"] == "upsell"


async def test_an_ad_is_not_offered_during_its_cooldown(ledger, user, clock):
    await user.reserve()
    await ledger.db.execute(
        "update accounts set last_reward_at = $2 where user_id = $1", user.id, clock.now
    )
    clock.advance(minutes=59)

    reward = (await user.entitlements())["reward"]
    assert (reward["eligible"], reward["cooldown_sec"]) == (False, 60)
    assert "watch_ad" not in (await user.consume("reserve", new_key()))["upsell"]["options"]


async def test_a_purchase_is_granted_once_per_key(user):
    key = new_key()

    first, again = await user.grant(5, key), await user.grant(5, key)

    assert first == {"granted": 5, "replayed": False, "balance": 5, "pdf_credits": 0}
    assert again == first | {"granted": 0, "replayed": True}
    assert (await user.send_grant(6, key)).status_code == 409
    assert (await user.send_grant(5, key, kind="pdf_credit")).status_code == 409
    assert await user.journal() == ["grant"]


async def test_a_bad_plan_or_grant_names_its_field_and_stores_nothing(ledger, user):
    def put(path, plan):
        return ledger.http.put(f"{path}/plan", json={"plan": plan}, headers=AS_SERVICE)

    answers = [
        ("plan", await put(user.path, "gold")),
        ("id", await put("/internal/users/a%00b", "pro")),
        ("id", await put(f"/internal/users/{'u' * 129}", "pro")),
        ("amount", await user.send_grant(0)),
        ("amount", await user.send_grant(1_000_001)),
        ("kind", await user.send_grant(1, kind="gold")),
        ("idempotency_key", await user.send_grant(1, "short")),
    ]

    for field, answer in answers:
        assert refusal(answer) == (400, "E_BAD_REQUEST", field)
    assert await user.stored() == [[], [], []]
