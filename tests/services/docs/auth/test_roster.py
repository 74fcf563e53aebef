from unicodedata import normalize

import pytest

from tests.services.docs.client import log_in
from tests.services.docs.commands import quintet_docs


async def is_logged_in(user):
    headers = {"Cookie": f"refresh_token={user.cookie}"}
    refresh = await user.docs.http.post("/api/auth/refresh", headers=headers)
    return [refresh.is_success, (await user.get("/auth/me")).is_success]


async def test_an_added_user_logs_in_and_is_never_overwritten(docs, env):
    piped = "\ufeff 긴 비밀번호 입니다 \r\n"
    assert (
        await quintet_docs(env, "add-user", normalize("NFD", "지수"), stdin=piped)
    ).exit_code == 0
    again = await quintet_docs(env, "add-user", "지수", "--password-stdin", stdin="another one")
    assert (again.exit_code, "already exists" in again.stderr) == (1, True)
    assert (await log_in(docs, "지수", " 긴 비밀번호 입니다 ")).status_code == 200


@pytest.mark.parametrize(
    ("name", "password", "field"),
    [
        (" ", b"long enough", "username"),
        ("a" * 151, b"long enough", "username"),
        ("a\udcff", b"long enough", "username"),
        ("ann", b"", "password"),
        ("ann", b"short\n", "password"),
        ("ann", b"x" * 1025, "password"),
        ("ann", b"not \xff UTF-8", "password"),
    ],
    ids=range(7),
)
async def test_what_could_never_log_in_is_refused(env, name, password, field):
    result = await quintet_docs(env, "add-user", name, stdin=password)
    assert (result.exit_code, f"'{field}' must" in result.stderr) == (1, True)


async def test_a_new_password_ends_every_login(docs, env, user):
    await quintet_docs(env, "set-password", user.name, stdin="a new password\n")
    assert await is_logged_in(user) == [False, False]
    assert (await log_in(docs, user.name)).status_code == 401
    assert (await log_in(docs, user.name, "a new password")).status_code == 200


async def test_activating_a_user_again_revives_no_old_token(docs, env, user):
    await quintet_docs(env, "activate-user", user.name)
    assert await is_logged_in(user) == [True, True]
    await quintet_docs(env, "deactivate-user", user.name)
    assert (await log_in(docs, user.name)).status_code == 401
    listed = (await quintet_docs(env, "list-users")).stdout.splitlines()
    assert [row.split()[1:3] for row in listed if user.name in row] == [["deactivated", "off"]]
    await quintet_docs(env, "activate-user", user.name)
    assert await is_logged_in(user) == [False, False]
    assert (await log_in(docs, user.name)).status_code == 200


async def test_an_unknown_user_or_unmigrated_database_is_named(servers, env):
    unknown = await quintet_docs(env, "disable-totp", "nobody")
    assert (unknown.exit_code, "no user 'nobody'" in unknown.stderr) == (1, True)
    empty = env | {"DOCS_DATABASE_URL": await servers.empty_database("docs")}
    for command in (["list-users"], ["add-user", "ann"]):
        result = await quintet_docs(empty, *command, stdin="long enough")
        assert "quintet migrate docs" in result.stderr


async def test_user_is_needed_only_when_there_are_several(servers, env, tmp_path):
    env = env | {"DOCS_DATABASE_URL": (await servers.environment("docs"))["DOCS_DATABASE_URL"]}
    assert "add-user" in (await quintet_docs(env, "import", tmp_path)).stderr
    await quintet_docs(env, "add-user", "ann", stdin="long enough")
    assert (await quintet_docs(env, "import", tmp_path)).exit_code == 0
    await quintet_docs(env, "add-user", "bob", stdin="long enough")
    assert "--user: ann, bob" in (await quintet_docs(env, "export", tmp_path)).stderr
    assert (await quintet_docs(env, "export", tmp_path, "--user", "bob")).exit_code == 0
