import asyncio
import json
from uuid import uuid4

import pytest

from services.ledger.pdf import renderer
from services.ledger.pdf.renderer import AT_ONCE
from services.ledger.pdf.service import RENDER
from tests.services.ledger.pdf.orders import PDF, Customer
from tests.services.ledger.users import PROFILES, download, new_key, refusal
from tests.support.services import running


@pytest.fixture
async def profile(user):
    await user.buy(3)
    return await user.profile()


async def test_without_a_credit_nothing_is_queued_and_the_key_stays_free(user, press):
    profile, key = await user.profile(), new_key()
    before = await user.stored()

    assert refusal(await user.send_order(profile, key)) == (403, "E_QUOTA_EXCEEDED", None)

    assert (await user.stored(), await user.rows("pdf_jobs")) == (before, [])
    await user.move_to("pro")
    assert (await user.order(profile, key))["status"] == "queued"
    assert await user.credits() == 0


@pytest.mark.parametrize("key", [None, "one-key-for-every-retry"])
async def test_retries_at_once_share_one_job_and_one_credit(user, profile, press, key):
    jobs = await asyncio.gather(*(user.order(profile, key) for _ in range(8)))

    assert len({job["job_id"] for job in jobs}) == 1
    assert (await user.charges(), await user.credits()) == (["reserve"], 2)
    assert (await user.poll(jobs[0]))["pdf_url"] is None


async def test_a_key_finds_its_finished_job_until_it_is_forgotten(
    user, profile, press, clock, sweep
):
    press.open.set()
    job = await user.order(profile, key := new_key())
    await user.outcome(job)

    again = await user.order(profile.upper(), key)
    assert (again["job_id"], again["status"]) == (job["job_id"], "completed")
    assert await user.charges() == ["reserve", "finalize"]

    clock.advance(days=2)
    await sweep()
    assert (await user.order(profile, key))["job_id"] != job["job_id"]


async def test_a_key_serves_one_profile_on_one_route(user, profile, press):
    await user.order(profile, key := new_key())
    reused = (409, "E_CONFLICT", "idempotency_key")

    assert refusal(await user.send_order(await user.profile("쌍둥이"), key)) == reused
    assert refusal(await user.send("release", key, reason="report_pdf")) == reused
    assert refusal(await user.send_order(profile, await user.reserve())) == reused
    assert await user.credits() == 2


async def test_orders_at_once_spend_what_there_is_and_render_a_few_at_a_time(user, profile, press):
    answers = await asyncio.gather(*(user.send_order(profile, new_key()) for _ in range(6)))
    await press.holds(AT_ONCE)

    assert sorted(answer.status_code for answer in answers) == [202] * 3 + [403] * 3
    assert await user.credits() == 0
    assert len(press.sheets) == AT_ONCE
    press.open.set()
    for job in (answer.json() for answer in answers if answer.is_success):
        assert json.loads(await user.download(job))["number"] == job["job_id"]


async def test_nobody_prints_or_polls_what_is_anothers(user, profile, press, ledger):
    job, other = await user.order(profile), Customer(ledger)
    await other.buy()

    assert refusal(await other.send_order(profile)) == (404, "E_PROFILE_NOT_FOUND", "profile_id")
    for path in (job["poll_url"], f"{PDF}/{uuid4()}", f"{PDF}/no%00id"):
        assert refusal(await other.call("GET", path)) == (404, "E_NOT_FOUND", "job_id")
    assert (await ledger.http.get(job["poll_url"])).status_code == 401
    assert await other.charges() == []


async def test_a_bad_order_names_its_field_and_costs_nothing(user, profile):
    assert refusal(await user.call("POST", PDF, {})) == (400, "E_BAD_REQUEST", "profile_id")
    assert refusal(await user.send_order(profile, "short"))[2] == "idempotency_key"
    assert refusal(await user.send_order("a\0b"))[0] == 404
    assert await user.charges() == []


async def test_a_profile_deleted_meanwhile_costs_nothing_and_leaves_no_file(user, profile, press):
    job = await user.order(profile)
    await press.holds()

    await user.call("DELETE", f"{PROFILES}/{profile}")
    press.open.set()

    assert (await user.outcome(job))["error_code"] == "E_PROFILE_NOT_FOUND"
    await user.queue_drains()
    assert (await user.charges(), await user.credits()) == (["reserve", "release"], 3)
    assert await user.rows("storage_index") == []


async def test_a_profile_edited_meanwhile_is_printed_as_it_now_is(user, profile, press):
    job = await user.order(profile)
    await press.holds()

    edit = {"name": "이바다", "birth_dt_local": "1990-05-05T10:00"}
    await user.call("PATCH", f"{PROFILES}/{profile}", edit)
    press.open.set()

    sheet = json.loads(await user.download(job))
    assert (sheet["name"], sheet["pillars"]["year"]["pillar"]) == ("이바다", "庚午")
    assert await user.charges() == ["reserve", "finalize"]


@pytest.mark.parametrize("by", ["the sweep", "a service"])
async def test_a_credit_released_meanwhile_buys_no_pdf(user, profile, press, clock, sweep, by):
    job = await user.order(profile)
    await press.holds()

    if by == "the sweep":
        clock.advance(minutes=15)
        await sweep()
    else:
        key = f"pdf:{job['job_id']}"
        assert (await user.send("release", key, reason="report_pdf")).status_code == 403
        await user.as_service().consume("release", key, reason="report_pdf")
    press.open.set()
    await user.queue_drains()

    progress = await user.poll(job)
    assert (progress["error_code"], progress["pdf_url"]) == ("E_RESERVATION_RELEASED", None)
    assert (await user.charges(), await user.credits()) == (["reserve", "release"], 3)
    assert (await user.order(profile))["job_id"] != job["job_id"]


async def test_a_render_that_never_ends_in_time_gives_the_credit_back(user, profile, monkeypatch):
    monkeypatch.setattr(renderer, "SECONDS", 0)
    monkeypatch.setitem(vars(RENDER), "attempts", 1)

    progress = await user.outcome(await user.order(profile))

    await user.queue_drains()
    assert (progress["status"], progress["error_code"]) == ("failed", "E_SERVER")
    assert (await user.charges(), await user.credits()) == (["reserve", "release"], 3)


async def test_each_poll_signs_a_new_url_for_as_long_as_there_is_a_file(
    user, profile, press, clock
):
    press.open.set()
    first = await user.outcome(job := await user.order(profile))
    assert first["expires_at"] == "2026-03-10T03:15:00Z"

    clock.advance(minutes=16)
    assert (await download(user.ledger, first["pdf_url"])).is_client_error
    assert await user.download(job)

    await user.call("DELETE", f"{PROFILES}/{profile}")
    progress = await user.poll(job)
    assert (progress["status"], progress["pdf_url"]) == ("expired", None)


async def test_without_the_extra_an_order_says_what_to_install(user, profile, env, monkeypatch):
    monkeypatch.setattr(renderer, "_EXTRA", ("reportlab", "a_package_that_is_not_installed"))
    async with running("ledger", env) as plain:
        answer = await Customer(plain, user.id).send_order(profile)

    assert refusal(answer) == (503, "E_SERVER", None)
    assert "quintet[ledger]" in answer.json()["message"]
    assert (await user.charges(), await user.rows("pdf_jobs")) == ([], [])
