import asyncio
from base64 import b64encode
from hashlib import md5
from itertools import pairwise
from time import monotonic

import httpx
import pytest

from services.ledger.caching import tiers
from shared.storage import ObjectStore, StorageUnavailable
from tests.services.ledger.reports.traces import files_of, rows_of, served
from tests.services.ledger.users import User, download, refusal, verified
from tests.support.relay import Relay
from tests.support.s3 import s3_bucket
from tests.support.services import running
from tests.support.waiting import eventually


@pytest.fixture
def uploads(monkeypatch):
    """When each upload began. The first `failures` of them fail."""
    put = ObjectStore.put_checked

    class Uploads(list):
        failures = 0

    async def watched(*arguments):
        seen.append(monotonic())
        if len(seen) <= seen.failures:
            raise StorageUnavailable(OSError())
        return await put(*arguments)

    seen = Uploads()
    monkeypatch.setattr(ObjectStore, "put_checked", watched)
    return seen


async def test_twenty_first_requests_calculate_and_store_once(ledger, replica, user, uploads):
    profile, users = await user.profile(), [user, user.on(replica)]

    answers = await asyncio.gather(*(users[n % 2].report(profile) for n in range(20)))

    assert [served(answer)[0] for answer in answers].count("MISS") == len(uploads) == 1
    assert len({answer.content for answer in answers}) == 1
    assert len(files_of(ledger, profile)) == len(await rows_of(ledger, profile)) == 1


async def test_twenty_first_requests_store_one_snapshot_without_redis(env, ledger, user):
    profile = await user.profile()
    async with Relay(env["REDIS_URL"]) as relay:
        relay.cut()
        # On the real clock, so that each replica would choose another path.
        own = env | {"REDIS_URL": relay.url}
        async with running("ledger", own) as one, running("ledger", own) as other:
            users = [user.on(one), user.on(other)]
            answers = await asyncio.gather(*(users[n % 2].report(profile) for n in range(20)))

    assert len({served(answer)[1] for answer in answers}) == 1
    assert len({answer.json()["storage_index"]["path"] for answer in answers}) == 1
    assert len(files_of(ledger, profile)) == len(await rows_of(ledger, profile)) == 1


async def test_a_lock_that_outlasts_the_wait_is_409(user, replica, valkey, monkeypatch):
    profile, put = await user.profile(), ObjectStore.put_checked
    uploading, go_on = asyncio.Event(), asyncio.Event()
    monkeypatch.setattr(tiers, "QUEUE_SECONDS", 0.05)

    async def held(*arguments):
        uploading.set()
        await go_on.wait()
        return await put(*arguments)

    async def locks():
        return {*await valkey.keys("lock:report:*")}

    monkeypatch.setattr(ObjectStore, "put_checked", held)
    others = await locks()
    first = asyncio.create_task(user.report(profile))
    try:
        await eventually(uploading.is_set)
        taken = await locks() - others
        refused = [await each.report(profile) for each in (user, user.on(replica))]
    finally:
        go_on.set()

    verified(await first)
    assert len(taken) == 1
    assert [*map(refusal, refused)] == [(409, "E_CONFLICT", None)] * 2
    assert await locks() <= others


async def test_a_failed_upload_is_tried_again(user, uploads):
    uploads.failures = 1

    assert served(await user.report(await user.profile()))[0] == "MISS"
    assert len(uploads) == 2


async def test_after_three_retries_the_input_is_refused_for_30_seconds(
    ledger, replica, user, uploads, clock
):
    profile, uploads.failures = await user.profile(), 4

    failed = await user.report(profile)
    pauses = [later - earlier for earlier, later in pairwise(uploads)]
    clock.advance(seconds=29)
    refused = await user.on(replica).report(profile)

    assert refusal(failed) == refusal(refused) == (503, "E_SERVER", None)
    assert [each.headers["Retry-After"] for each in (failed, refused)] == ["30", "1"]
    assert all(pause >= least for pause, least in zip(pauses, (0.19, 0.39, 0.79), strict=True))
    assert len(uploads) == 4
    verified(await user.report(profile, annual_years=1))
    clock.advance(seconds=1)
    assert served(await user.report(profile))[0] == "MISS"
    assert len(files_of(ledger, profile)) == len(await rows_of(ledger, profile)) == 2


async def test_a_snapshot_is_kept_90_days_or_a_year_on_pro(env, ledger, user, clock):
    free, upgraded, downgraded = user, User(ledger), User(ledger)
    await downgraded.move_to("pro")
    profiles = {each: await each.profile() for each in (free, upgraded, downgraded)}
    reports = [verified(await each.report(profile)) for each, profile in profiles.items()]
    await upgraded.move_to("pro")
    await downgraded.move_to("free")

    async def kept(*expected):
        rows = [len(await rows_of(ledger, profile)) for profile in profiles.values()]
        files = [len(files_of(ledger, profile)) for profile in profiles.values()]
        return rows == files == [*expected]

    expiries = [report["storage_index"]["expires_at"][:10] for report in reports]
    assert expiries == ["2026-06-08", "2026-06-08", "2027-03-10"]
    async with running("ledger", env | {"LEDGER_SWEEP_SECONDS": "0.05"}, clock=clock):
        clock.advance(days=90)
        await eventually(lambda: kept(0, 1, 1))
        clock.advance(days=274)
        assert served(await upgraded.report(profiles[upgraded], from_month="2026-03"))[0] == "L3"
        clock.advance(days=1)
        await eventually(lambda: kept(0, 0, 0))


async def test_no_url_is_given_for_a_snapshot_that_is_about_to_go(ledger, user, clock):
    profile = await user.profile()
    await user.report(profile, from_month="2026-03")
    clock.advance(days=89)
    assert served(await user.report(profile, from_month="2026-03"))[0] == "L3"
    clock.advance(hours=23, minutes=50)

    index = verified(await user.report(profile, from_month="2026-03"))["storage_index"]

    assert index["expires_at"].startswith("2026-09-06")
    assert (await download(ledger, index["signed_url"])).status_code == 200
    assert len(files_of(ledger, profile)) == 1


async def test_in_s3_a_snapshot_carries_its_type_md5_and_signature(env, user, clock):
    with s3_bucket() as bucket:
        async with (
            running("ledger", env | {"LEDGER_STORAGE_URL": bucket}, clock=clock) as ledger,
            httpx.AsyncClient(trust_env=False) as http,
        ):
            answer = await user.on(ledger).report(await user.profile())
            stored = await http.get(verified(answer)["storage_index"]["signed_url"])

    digest = md5(stored.content, usedforsecurity=False)
    assert stored.headers["Content-Type"] == "application/json"
    assert stored.headers["ETag"].strip('"') == answer.json()["storage_index"]["etag"]
    assert stored.headers["x-amz-meta-content-md5"] == b64encode(digest.digest()).decode()
    assert stored.headers["x-amz-meta-x-signature-sha256"] == served(answer)[1]
