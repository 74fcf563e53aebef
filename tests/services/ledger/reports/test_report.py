import json
import re
from hashlib import md5, sha256

import pytest
import rfc8785

from services.ledger import saju, signatures
from services.ledger.profiles import rules
from services.ledger.reports import calculation
from tests.services.ledger.forms import (
    IDEMPOTENCY_RECORD,
    STORAGE_INDEX,
    envelope_at,
    hash_of,
)
from tests.services.ledger.reports.traces import drop_from_redis, files_of, rows_of, served
from tests.services.ledger.users import BIRTH, PROFILES, REPORT, User, download, refusal, verified


async def test_one_request_has_one_signature_from_every_tier_and_replica(
    user, replica, valkey, clock
):
    profile = await user.profile(longitude=126.978)

    answers = [await user.report(profile), await user.report(profile)]
    answers.append(await user.on(replica).report(profile))
    await drop_from_redis(valkey, profile)
    clock.advance(minutes=1)
    answers += [await user.report(profile), await user.on(replica).report(profile)]
    stranger = User(replica)
    answers.append(await stranger.report(await stranger.profile(longitude=126.978, name="Ada")))

    sources, hashes = zip(*map(served, answers), strict=True)
    assert sources == ("MISS", "L1", "L2", "L3", "L2", "MISS")
    assert len(set(hashes)) == 1
    assert len({answer.json()["storage_index"]["path"] for answer in answers[:5]}) == 1


async def test_the_snapshot_is_the_signed_report_behind_a_fresh_url(ledger, user, clock):
    profile = await user.profile()
    report = (await user.report(profile)).json()
    index, signature = report.pop("storage_index"), report["signatures"]["sha256"]

    snapshot = await download(ledger, index["signed_url"])

    STORAGE_INDEX.validate(index)
    assert re.fullmatch(
        rf"snapshots/report-saju/{profile}/2026/03/r_\d+_{signature[:8]}\.json", index["path"]
    )
    assert snapshot.content == rfc8785.dumps(report)
    assert snapshot.headers["Content-Type"] == index["mime"] == "application/json"
    assert index["sha256"] == sha256(snapshot.content).hexdigest()
    assert index["etag"] == md5(snapshot.content, usedforsecurity=False).hexdigest()
    assert index["size"] == len(snapshot.content)

    clock.advance(minutes=15)
    fresh = verified(await user.report(profile))["storage_index"]["signed_url"]
    assert (await download(ledger, index["signed_url"])).status_code == 403
    assert (await download(ledger, fresh)).content == snapshot.content


async def test_each_part_is_cached_under_its_key_for_its_lifetime(user, valkey):
    profile = await user.profile()
    report = (await user.report(profile)).json()
    del report["storage_index"]
    inputs, flags = report["evidence"]["inputs_hash"], report["evidence"]["flags_hash"]
    signature = report["signatures"]["sha256"]

    async def payload(key, days):
        return (await envelope_at(valkey, key, days=days))["payload"]

    assert (await payload(f"pillars:{profile}:{inputs}", 30))["pillars"] == report["pillars"]
    analysis = await payload(f"analysis:{profile}:{hash_of(report['pillars'])}:{flags}", 30)
    assert analysis == report["analysis"]
    assert await payload(f"report:saju:{profile}:{signature}", 90) == report
    record = await payload(f"idempotency:report:{profile}:{inputs}", 30)
    IDEMPOTENCY_RECORD.validate(record)
    assert record["response_hash"] == signature


async def test_the_evidence_names_the_policies_and_hashes_the_inputs(user):
    made = verified(await user.send_profile(longitude=127.5), 201)
    evidence = verified(await user.report(made["profile_id"]))["evidence"]

    flags = {
        "zi_hour_mode": "default",
        "use_solar_time": True,
        "apply_combination_wuxing_change": False,
    }
    options = {"from_month": "2026-03", "annual_years": 10, "monthly_months": 12}
    assert evidence["policies_applied"] == [
        {"name": policy.name, "version": policy.version} for policy in saju.POLICIES
    ]
    assert evidence["flags_hash"] == hash_of(flags)
    inputs = {"birth": made["birth"], "flags": flags, "options": options}
    assert evidence["inputs_hash"] == hash_of(inputs)


async def test_each_flag_and_an_unknown_hour_make_a_report_of_their_own(user):
    flags = [
        {},
        {"zi_hour_mode": "split_00"},
        {"use_solar_time": False},
        {"apply_combination_wuxing_change": True},
    ]
    reports = [
        verified(await user.call("POST", REPORT, BIRTH | fields))
        for fields in [*flags, {"unknown_hour": True}]
    ]

    assert len({report["evidence"]["flags_hash"] for report in reports[:4]}) == 4
    assert len({report["evidence"]["inputs_hash"] for report in reports}) == 5
    assert [report["pillars"]["hour"] is None for report in reports] == [False] * 4 + [True]


async def test_birth_data_sent_directly_takes_no_slot_and_is_its_senders_own(ledger, user):
    rewritten = {"birthDtLocal": "2000-09-14 10:00", "timezone": "Asia/Seoul", "gender": "M"}

    first, again = [await user.call("POST", REPORT, body) for body in (BIRTH, rewritten)]
    others = await User(ledger).call("POST", REPORT, BIRTH)

    assert [served(answer)[0] for answer in (first, again, others)] == ["MISS", "L1", "MISS"]
    assert first.json()["storage_index"]["path"] != others.json()["storage_index"]["path"]
    assert (await user.entitlements())["stored"] == 0


async def test_the_luck_follows_the_options_and_else_the_month_in_seoul(user, clock):
    profile = await user.profile()
    clock.now = clock.now.replace(month=12, day=31, hour=15)

    usual = verified(await user.report(profile))
    chosen = await user.report(profile, fromMonth="2025.12", annual_years=2, monthly_months=2)

    assert [each["year"] for each in usual["luck_annual"]["years"]] == [*range(2027, 2037)]
    assert len(usual["luck_monthly"]["months"]) == 12
    assert usual["luck_monthly"]["months"][0]["year_month"] == "2027-01"
    periods = {"profile_id": profile, "years": [2025, 2026], "year_months": ["2025-12", "2026-01"]}
    for kind in ("annual", "monthly"):
        alone = verified(await user.call("POST", f"/api/v1/luck/{kind}", periods))
        assert {"profile_id": profile} | verified(chosen)[f"luck_{kind}"] == alone


async def test_the_longest_report_passes_through_every_tier(user, replica, valkey, clock):
    profile, longest = await user.profile(), {"annual_years": 20, "monthly_months": 24}

    answers = [await each.report(profile, **longest) for each in (user, user.on(replica))]
    await drop_from_redis(valkey, profile)
    clock.advance(minutes=1)
    answers.append(await user.report(profile, **longest))

    assert len(answers[0].content) > 32 * 1024
    assert [*map(served, answers)] == [
        (tier, served(answers[0])[1]) for tier in ("MISS", "L2", "L3")
    ]


@pytest.mark.parametrize(
    ("body", "status", "field"),
    [
        ({}, 400, "profile_id"),
        ({"birth_dt_local": "2000-09-14T10:00"}, 400, "timezone"),
        (BIRTH | {"profile_id": "one"}, 400, "birth_dt_local"),
        (BIRTH | {"options": {"annual_years": 21}}, 400, "options.annual_years"),
        (BIRTH | {"options": {"monthly_months": 0}}, 400, "options.monthly_months"),
        (BIRTH | {"options": {"from_month": "2026-13"}}, 422, "options.from_month"),
        (BIRTH | {"options": {"from_month": "2099-01"}}, 422, "options.from_month"),
    ],
)
async def test_a_bad_request_names_its_field_and_stores_nothing(user, body, status, field):
    assert refusal(await user.call("POST", REPORT, body))[::2] == (status, field)
    assert await user.rows("storage_index") == []


async def test_an_edit_is_seen_at_once_on_every_replica(user, replica):
    profile, elsewhere = await user.profile(), user.on(replica)
    twin = await user.profile(birth_dt_local="1985-03-02T04:00:00")

    async def answers(profile):
        periods = {"profile_id": profile, "years": [2025], "year_months": ["2025-10"]}
        annual = await elsewhere.call("POST", "/api/v1/luck/annual", periods)
        monthly = await elsewhere.call("POST", "/api/v1/luck/monthly", periods)
        report = await elsewhere.report(profile)
        return verified(annual)["years"], verified(monthly)["months"], served(report)[1]

    before = await answers(profile)
    edit = {"birth_dt_local": "1985-03-02T04:00:00", "name": "edited"}
    verified(await user.call("PATCH", f"{PROFILES}/{profile}", edit))
    after = await answers(profile)

    assert after == await answers(twin)
    assert all(was != now for was, now in zip(before, after, strict=True))


async def test_an_edit_that_keeps_the_pillars_does_not_keep_the_analysis(user):
    profile = await user.profile()
    before = verified(await user.report(profile))
    await user.call("PATCH", f"{PROFILES}/{profile}", {"gender": "f"})
    after = verified(await user.report(profile))

    assert before["pillars"] == after["pillars"]
    directions = [each["analysis"]["luck"]["direction"] for each in (before, after)]
    assert directions == ["forward", "backward"]


async def test_a_new_policy_version_misses_in_every_tier(ledger, user, monkeypatch):
    profile = await user.profile()
    old = served(await user.report(profile))
    monkeypatch.setattr(rules, "POLICY_VERSION", "next")
    monkeypatch.setattr(saju, "POLICIES", [saju.Policy("strength", "next")])

    new = served(await user.report(profile))

    assert new[0] == "MISS"
    assert new[1] != old[1]
    assert len(files_of(ledger, profile)) == 2


async def test_a_cached_report_is_not_encoded_again(user, replica, monkeypatch):
    profile = await user.profile()
    first = await user.report(profile)
    monkeypatch.setattr(calculation, "signed", None)
    monkeypatch.setattr(signatures, "signed", None)

    for each in (user, user.on(replica)):
        assert (await each.report(profile)).content == first.content


@pytest.mark.parametrize(
    "damage", [lambda was: was.replace("庚".encode(), "甲".encode()), bytes.title]
)
async def test_a_damaged_entry_is_replaced(user, valkey, clock, damage):
    profile = await user.profile()
    _, signature = served(await user.report(profile))
    key = f"report:saju:{profile}:{signature}"
    await valkey.set(key, damage(await valkey.get(key)))
    clock.advance(minutes=1)

    assert served(await user.report(profile)) == ("L3", signature)
    await envelope_at(valkey, key, days=90)


@pytest.mark.parametrize("lost", [False, True])
async def test_a_damaged_or_lost_snapshot_is_replaced_in_place(ledger, user, valkey, clock, lost):
    profile = await user.profile()
    _, signature = served(await user.report(profile))
    [file], rows = files_of(ledger, profile), await rows_of(ledger, profile)
    intact = file.read_bytes()
    file.write_text(json.dumps(json.loads(intact) | {"pillars": {}}))
    if lost:
        file.unlink()
    await drop_from_redis(valkey, profile)
    clock.advance(minutes=1)

    assert served(await user.report(profile)) == ("MISS", signature)
    assert [each.read_bytes() for each in files_of(ledger, profile)] == [intact]
    assert await rows_of(ledger, profile) == rows


async def test_openapi_describes_the_report(ledger):
    schemas = (await ledger.http.get("/schema/openapi.json")).json()["components"]["schemas"]

    assert {"pillars", "storage_index", "signatures"} <= schemas["Report"]["properties"].keys()
    assert {"profile_id", "timezone", "options"} <= schemas["ReportRequest"]["properties"].keys()
