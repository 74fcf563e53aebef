import asyncio
from collections import Counter

import pytest

from tests.services.ledger.users import BIRTH, PROFILES, REPORT, User, refusal, verified

NOT_FOUND = (404, "E_PROFILE_NOT_FOUND", "profile_id")


async def test_a_profile_is_kept_changed_and_deleted(user):
    made = verified(await user.send_profile(name="민수", longitude=126.978), 201)
    path = f"{PROFILES}/{made['profile_id']}"
    assert (made["name"], made["pillars"]["year"]["pillar"]) == ("민수", "庚辰")
    assert verified(await user.call("GET", f"{PROFILES}/{made['profile_id'].upper()}")) == made
    assert (await user.entitlements())["stored"] == 1

    changed = verified(await user.call("PATCH", path, {"unknownHour": True, "longitude": None}))
    assert (changed["name"], changed["pillars"]["hour"]) == ("민수", None)
    assert (changed["birth"]["gender"], changed["birth"]["longitude"]) == ("m", None)
    assert verified(await user.call("GET", path)) == changed

    verified(await user.call("DELETE", path))
    assert refusal(await user.call("GET", path)) == NOT_FOUND
    assert refusal(await user.call("DELETE", path)) == NOT_FOUND
    assert (await user.entitlements())["stored"] == 0


async def test_another_users_profile_is_not_found(ledger, user):
    profile, other = await user.profile(), User(ledger)
    verified(await user.report(profile))
    periods = {"profile_id": profile, "years": [2025], "year_months": ["2025-10"]}

    for method in ("GET", "PATCH", "DELETE"):
        assert refusal(await other.call(method, f"{PROFILES}/{profile}", {})) == NOT_FOUND
    for path in (REPORT, "/api/v1/luck/annual", "/api/v1/luck/monthly"):
        assert refusal(await other.call("POST", path, periods)) == NOT_FOUND
    assert refusal(await user.call("GET", f"{PROFILES}/no%00such")) == NOT_FOUND
    assert verified(await other.call("GET", PROFILES))["profiles"] == []


async def test_one_person_is_kept_once_however_written_but_twins_are_two(user):
    await user.profile(name="민수")
    twin = await user.profile(name="민호")

    again = await user.send_profile(name=" 민수 ", birth_dt_local="2000-09-14 10:00", gender="M")
    renamed = await user.call("PATCH", f"{PROFILES}/{twin}", {"name": "민수"})

    assert refusal(again) == refusal(renamed) == (409, "E_DUPLICATE_PROFILE", None)
    assert (await user.entitlements())["stored"] == 2


async def test_the_plans_limit_holds_when_replicas_race(user, replica):
    users = [user, user.on(replica)]
    answers = await asyncio.gather(*(users[n % 2].send_profile(name=str(n)) for n in range(16)))

    assert Counter(answer.status_code for answer in answers) == {201: 5, 403: 11}
    assert refusal(await user.send_profile()) == (403, "E_STORAGE_LIMIT", None)
    assert (await user.entitlements())["stored"] == len(await user.rows("profiles")) == 5
    await user.move_to("pro")
    await user.profile()


async def test_pages_list_each_profile_once(user):
    made = [await user.profile(name=name) for name in "abc"]

    first = verified(await user.call("GET", f"{PROFILES}?limit=2"))
    last = verified(await user.call("GET", f"{PROFILES}?limit=2&after={first['next_after']}"))

    assert [each["profile_id"] for each in first["profiles"] + last["profiles"]] == sorted(made)
    assert last["next_after"] is None


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"birth_dt_local": "2001-02-29T10:00:00"}, "birth_dt_local"),
        ({"birth_dt_local": "1899-12-31T10:00:00"}, "birth_dt_local"),
        ({"birth_dt_local": "2051-01-01T10:00:00"}, "birth_dt_local"),
        ({"timezone": "Asia/Atlantis"}, "timezone"),
        ({"calendar_type": "lunar", "is_leap_month": True}, "is_leap_month"),
        ({"zi_hour_mode": "late"}, "zi_hour_mode"),
        ({"longitude": 181}, "longitude"),
    ],
)
async def test_an_impossible_birth_is_refused_by_field_and_changes_nothing(user, fields, field):
    profile = await user.profile()
    before = await user.rows("profiles")
    is_date = field in ("birth_dt_local", "is_leap_month")
    expected = (422, "E_INVALID_DATE", field) if is_date else (400, "E_BAD_REQUEST", field)

    assert refusal(await user.send_profile(**fields)) == expected
    assert refusal(await user.call("PATCH", f"{PROFILES}/{profile}", fields)) == expected
    assert refusal(await user.call("POST", REPORT, BIRTH | fields)) == expected
    assert await user.rows("profiles") == before
    assert await user.rows("storage_index") == []
