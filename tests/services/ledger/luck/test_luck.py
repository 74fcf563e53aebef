from datetime import datetime, timedelta

import pytest

from tests.services.ledger.forms import envelope_at
from tests.services.ledger.users import refusal, verified


async def annual(user, profile, *years):
    return await user.call("POST", "/api/v1/luck/annual", {"profileId": profile, "years": years})


async def monthly(user, profile, *months):
    body = {"profile_id": profile, "year_months": months}
    return await user.call("POST", "/api/v1/luck/monthly", body)


async def test_each_year_is_cached_by_itself_for_a_year(user, replica, valkey, clock):
    profile = await user.profile()

    answers = [await annual(user, profile, 2026, "2025", 2026), await annual(user, profile, 2025)]
    answers.append(await annual(user.on(replica), profile, 2025))
    answers.append(await annual(user, profile, 2025, 2027))
    clock.advance(days=364)
    answers.append(await annual(user, profile, 2025))
    clock.advance(days=1)
    answers.append(await annual(user, profile, 2025))

    years = verified(answers[0])["years"]
    assert [(each["year"], each["pillar"]) for each in years] == [(2026, "丙午"), (2025, "乙巳")]
    sources = [answer.headers["X-Cache"] for answer in answers]
    assert sources == ["MISS", "L1", "L2", "MISS", "L2", "MISS"]
    assert answers[1].content == answers[2].content == answers[5].content
    entry = await envelope_at(valkey, f"luck:years:{profile}:2025", days=365)
    assert entry["payload"] == years[1]


async def test_a_month_is_read_however_it_is_written(user, valkey):
    profile = await user.profile()

    answer = await monthly(user, profile, "2025-10", "2025.10", "202510", " 2025년 10월")

    [month] = verified(answer)["months"]
    assert (month["year_month"], month["pillar"]) == ("2025-10", "丙戌")
    entry = await envelope_at(valkey, f"luck:months:{profile}:2025-10", days=30)
    assert entry["payload"] == month


@pytest.mark.parametrize("boundary", ["starts_at", "ends_at"])
async def test_a_month_is_refreshed_within_two_days_of_its_boundary(user, valkey, clock, boundary):
    profile = await user.profile()
    [month] = verified(await monthly(user, profile, "2026-04"))["months"]
    sources = []

    for hours in (-49, -48, 48, 49):
        clock.now = datetime.fromisoformat(month[boundary]) + timedelta(hours=hours)
        await monthly(user, profile, "2026-04")
        sources.append((await monthly(user, profile, "2026-04")).headers["X-Cache"])

    assert sources == ["L1", "MISS", "MISS", "L1"]
    entry = await envelope_at(valkey, f"luck:months:{profile}:2026-04", days=30)
    assert datetime.fromisoformat(entry["created_at"]) == clock.now - timedelta(hours=1)


async def test_a_bad_period_names_its_field_and_caches_nothing(user, valkey):
    profile = await user.profile()

    assert refusal(await annual(user, profile)) == (400, "E_BAD_REQUEST", "years")
    assert refusal(await annual(user, profile, 2025, 9999)) == (422, "E_INVALID_DATE", "years")
    for month in ("2025-13", "0000-01", "October"):
        refused = await monthly(user, profile, "2025-10", month)
        assert refusal(refused) == (422, "E_INVALID_DATE", "year_months")
    assert await valkey.keys(f"*{profile}*") == []
