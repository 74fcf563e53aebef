import asyncio
import base64
from datetime import UTC, datetime

import pyotp
import pytest

from services.docs.auth.totp import canonical_code, step_of
from tests.services.docs.client import PASSWORD, log_in
from tests.services.docs.commands import quintet_docs
from tests.support.services import running


async def call(user, route, **body):
    return await user.docs.http.post(f"/api/auth/totp/{route}", json=body, headers=user.headers)


async def log_in_with(docs, user, code, password=PASSWORD, **options):
    body = {"username": user.name, "password": password, "totp_code": code}
    return await docs.http.post("/api/auth/login", json=body, **options)


@pytest.fixture
async def app(user, clock):
    """The authenticator of a user who turned TOTP on two minutes ago."""
    app = pyotp.parse_uri((await call(user, "setup")).json()["otpauth_uri"])
    assert (await call(user, "enable", totp_code=app.at(clock()))).json()["totp_enabled"]
    clock.advance(minutes=2)
    return app


@pytest.fixture(scope="module")
async def replica(env, clock):
    async with running("docs", env | {"DOCS_TRUSTED_PROXIES": "127.0.0.1"}, clock=clock) as other:
        yield other


@pytest.mark.parametrize("sent", ["081804", "081 804", " 081-804\n", "81804", "０８１８０４"])
def test_the_code_of_rfc_6238_is_read_as_people_type_it(sent):
    secret = base64.b32encode(b"12345678901234567890").decode()
    now = datetime.fromtimestamp(1111111109, UTC)
    assert step_of(canonical_code(sent), secret, now) == 0x23523EC


async def test_totp_is_on_only_once_a_code_proves_the_secret(docs, user, clock):
    assert (await call(user, "enable", totp_code="123456")).status_code == 409
    abandoned, setup = await call(user, "setup"), await call(user, "setup")
    assert setup.headers["cache-control"] == "no-store"
    stale, code = (pyotp.TOTP(each.json()["secret"]).at(clock()) for each in (abandoned, setup))
    for body in ({}, {"totp_code": stale}, {"totp_code": "한글"}, {"totp_code": "1" * 99}):
        refused = await call(user, "enable", **body)
        assert (refused.status_code, "'totp_code'" in refused.text) == (422, True)
    assert (await log_in_with(docs, user, "")).status_code == 200
    assert (await call(user, "enable", code=int(code))).status_code == 200
    assert (await user.get("/auth/me")).json()["totp_enabled"] is True
    assert (await log_in_with(docs, user, code)).status_code == 401


async def test_setup_needs_a_token_and_never_replaces_an_enabled_secret(docs, user, app, clock):
    for route in ("setup", "enable"):
        assert (await docs.http.post(f"/api/auth/totp/{route}")).status_code == 401
        assert (await call(user, route, totp_code=app.at(clock()))).status_code == 409
    assert (await log_in_with(docs, user, app.at(clock()))).status_code == 200


async def test_a_login_needs_both_and_being_asked_costs_nothing(docs, user, app, clock):
    for _ in range(6):
        asked = await log_in(docs, user.name)
        assert (asked.status_code, asked.json()) == (401, {"detail": "'totp_code' is required"})
    wrong = await log_in_with(docs, user, app.at(clock()), "wrong")
    assert wrong.json() == {"detail": "wrong username or password"}
    assert (await log_in_with(docs, user, app.at(clock()))).status_code == 200


async def test_a_clock_may_be_one_step_off_but_codes_never_go_back(docs, user, app, clock):
    for offset, status in [(-2, 401), (2, 401), (-1, 200), (1, 200), (1, 401), (0, 401)]:
        code = app.at(clock(), counter_offset=offset)
        assert (await log_in_with(docs, user, code)).status_code == status


async def test_a_code_sent_to_two_replicas_at_once_works_once(docs, replica, user, app, clock):
    logins = [log_in_with(each, user, app.at(clock())) for each in (docs, replica) * 2]
    assert sorted(each.status_code for each in await asyncio.gather(*logins)) == [200] + [401] * 3


async def test_five_wrong_codes_lock_the_user_from_every_address(replica, user, app, clock):
    guesses = await asyncio.gather(
        *(
            log_in_with(replica, user, "wrong", headers={"X-Forwarded-For": f"192.0.2.{n}"})
            for n in range(12)
        )
    )
    assert sorted(guess.status_code for guess in guesses) == [401] * 5 + [429] * 7
    clock.advance(minutes=4)
    locked = await log_in_with(replica, user, app.at(clock()))
    assert (locked.status_code, locked.headers["retry-after"]) == (429, "60")
    clock.advance(minutes=1)
    assert (await log_in_with(replica, user, app.at(clock()))).status_code == 200


async def test_wrong_passwords_are_counted_across_replicas_by_address(docs, replica, user):
    guesses = await asyncio.gather(*(log_in(each, user.name, "x") for each in (docs, replica) * 8))
    assert sorted(guess.status_code for guess in guesses) == [401] * 5 + [429] * 11
    elsewhere = await log_in(replica, user.name, headers={"X-Forwarded-For": "192.0.2.1"})
    assert elsewhere.status_code == 200


async def test_an_operator_turns_totp_off_for_a_lost_phone(docs, env, user, app):
    assert (await quintet_docs(env, "disable-totp", user.name)).exit_code == 0
    assert (await user.get("/auth/me")).status_code == 401
    assert (await log_in(docs, user.name)).status_code == 200
