import asyncio
from unicodedata import normalize

import pytest

from tests.services.docs.client import PASSWORD, USERNAME, User, log_in


async def with_cookie(docs, route, cookie):
    headers = {"Cookie": f"refresh_token={cookie}"}
    response = await docs.http.post(f"/api/auth/{route}", headers=headers)
    docs.http.cookies.clear()
    return response


async def refreshed(docs, cookie):
    response = await with_cookie(docs, "refresh", cookie)
    assert response.status_code == 200, response.text
    return response.cookies["refresh_token"]


async def test_the_first_user_logs_in_as_any_device_types_it(docs, clock):
    login = await log_in(docs, f"{USERNAME} ", normalize("NFD", PASSWORD))
    assert login.json()["token_type"] == "bearer"
    me = (await User(docs, USERNAME, login).get("/auth/me")).json()
    row = await docs.db.fetchrow("select * from users where username = $1", USERNAME)
    assert row["password_hash"].startswith("$argon2id$")
    assert me == {
        "id": row["id"],
        "username": USERNAME,
        "is_active": True,
        "totp_enabled": False,
        "last_login_at": f"{clock():%Y-%m-%dT%H:%M:%S}.000Z",
    }


async def test_the_cookie_is_confined_and_secure_behind_tls(docs, user):
    plain = await log_in(docs, user.name)
    proxied = await log_in(docs, user.name, headers={"X-Forwarded-Proto": "https"})
    flags = set(plain.headers["set-cookie"].lower().split("; "))
    assert {"httponly", "samesite=strict", "path=/api/auth"} <= flags
    assert "secure" not in flags
    assert "secure" in proxied.headers["set-cookie"].lower().split("; ")


async def test_a_wrong_password_and_an_unknown_name_get_the_same_answer(docs, user):
    for response in (await log_in(docs, user.name, "wrong"), await log_in(docs, "nobody")):
        assert response.status_code == 401
        assert response.json() == {"detail": "wrong username or password"}


@pytest.mark.parametrize(
    ("body", "named"),
    [(b"", "empty"), (b"{", "JSON"), (b'{"username": "a"}', "'password'"), (b"[]", "'body'")],
)
async def test_a_bad_body_is_422(docs, body, named):
    response = await docs.http.post("/api/auth/login", content=body)
    assert response.status_code == 422
    assert named in response.json()["detail"]


async def test_failed_logins_lock_that_name_for_five_minutes(docs, user, clock):
    guesses = await asyncio.gather(*(log_in(docs, user.name, f"guess {n}") for n in range(20)))
    assert sum(guess.status_code == 401 for guess in guesses) == 5
    locked = await log_in(docs, user.name)
    assert (locked.status_code, locked.headers["retry-after"]) == (429, "300")
    assert (await log_in(docs)).status_code == 200
    clock.advance(minutes=5)
    assert (await log_in(docs, user.name)).status_code == 200


async def test_a_login_forgives_earlier_failures(docs, user):
    for password in (["wrong"] * 4 + [PASSWORD]) * 2:
        response = await log_in(docs, user.name, password)
    assert response.status_code == 200


async def test_an_access_token_lasts_fifteen_minutes_and_a_refresh_renews_it(docs, user, clock):
    clock.advance(minutes=14, seconds=59)
    assert (await user.get("/auth/me")).status_code == 200
    clock.advance(seconds=1)
    assert (await user.get("/auth/me")).json() == {"detail": "the token has expired"}
    renewed = User(docs, user.name, await with_cookie(docs, "refresh", user.cookie))
    assert renewed.cookie != user.cookie
    assert (await renewed.get("/auth/me")).json()["username"] == user.name


async def test_an_old_cookie_within_the_grace_gets_the_current_one(docs, user, clock):
    [second] = set(await asyncio.gather(*(refreshed(docs, user.cookie) for _ in range(5))))
    third = await refreshed(docs, second)
    assert await refreshed(docs, user.cookie) == third
    clock.advance(hours=1)
    assert await refreshed(docs, third) != third


async def test_an_old_cookie_after_the_grace_ends_that_login_alone(docs, user, clock):
    elsewhere = (await log_in(docs, user.name)).cookies["refresh_token"]
    second = await refreshed(docs, user.cookie)
    clock.advance(seconds=11)
    third = await refreshed(docs, second)
    assert (await with_cookie(docs, "refresh", user.cookie)).status_code == 401
    assert (await with_cookie(docs, "refresh", third)).status_code == 401
    await refreshed(docs, elsewhere)


async def test_a_login_lapses_after_thirty_idle_days(docs, user, clock):
    cookie = user.cookie
    for _ in range(2):
        clock.advance(days=29)
        cookie = await refreshed(docs, cookie)
    clock.advance(days=30)
    assert (await with_cookie(docs, "refresh", cookie)).status_code == 401


async def test_logout_revokes_the_cookie_and_always_succeeds(docs, user):
    for cookie in (user.cookie, user.cookie, "rubbish", ""):
        response = await with_cookie(docs, "logout", cookie)
        assert (response.status_code, response.json()) == (200, {})
        assert "Max-Age=0" in response.headers["set-cookie"]
        assert (await with_cookie(docs, "refresh", cookie)).status_code == 401


async def test_neither_token_stands_in_for_the_other(docs, user):
    as_access = await user.get("/auth/me", {"Authorization": f"Bearer {user.cookie}"})
    assert as_access.status_code == 401
    assert (await with_cookie(docs, "refresh", user.token)).status_code == 401


async def test_a_deactivated_user_is_out_at_once(docs, user):
    await docs.db.execute("update users set is_active = false where username = $1", user.name)
    assert (await user.get("/documents/")).status_code == 401
    assert (await with_cookie(docs, "refresh", user.cookie)).status_code == 401
    assert (await log_in(docs, user.name)).status_code == 401
