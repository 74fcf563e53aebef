import asyncio

import pytest

from services.docs.settings import Settings
from shared.db.migrations import migrate
from shared.settings import SettingsError
from tests.services.docs.client import PASSWORD, USERNAME, User, log_in
from tests.support.relay import Relay
from tests.support.services import running, spawned
from tests.support.waiting import eventually


@pytest.mark.parametrize(
    "variable", ["DOCS_JWT_SECRET", "DOCS_STORAGE_URL", "DOCS_USERNAME", "DOCS_PASSWORD"]
)
def test_a_blank_setting_stops_start_up_by_name(env, variable):
    with pytest.raises(SettingsError, match=variable):
        Settings.from_env(env | {variable: " "})


def test_the_first_user_is_optional(env):
    settings = Settings.from_env(env | {"DOCS_USERNAME": "", "DOCS_PASSWORD": ""})
    assert (settings.username, settings.port, settings.max_upload_bytes) == (None, 8000, 200 << 20)


async def test_replicas_start_before_the_database_and_make_one_first_user(servers, env):
    url = await servers.empty_database("docs")
    async with Relay(url) as relay:
        relay.cut()
        env = env | {"DOCS_DATABASE_URL": relay.url}
        async with running("docs", env) as one, running("docs", env) as two:
            down = await log_in(one)
            assert (down.status_code, down.headers["retry-after"]) == (503, "1")
            await relay.restore()
            unmigrated = await log_in(one)
            assert unmigrated.status_code == 503
            assert "quintet migrate docs" in unmigrated.json()["detail"]
            await migrate("docs", url)
            logins = await asyncio.gather(log_in(one), log_in(two))
            assert [login.status_code for login in logins] == [200, 200]
            assert await one.db.fetchval("select count(*) from users") == 1


async def test_the_first_user_is_made_unasked_and_never_overwritten(docs, env):
    await eventually(lambda: docs.db.fetchval("select 1 from users where username = $1", USERNAME))
    async with running("docs", env | {"DOCS_PASSWORD": "another"}) as restarted:
        assert (await log_in(restarted, password="another")).status_code == 401
        assert (await log_in(restarted)).status_code == 200


async def test_every_error_is_a_detail(docs):
    for method, path, status in [("GET", "/api/nothing", 404), ("PUT", "/api/auth/login", 405)]:
        response = await docs.http.request(method, path)
        assert (response.status_code, list(response.json())) == (status, ["detail"])


async def test_openapi_describes_the_routes(docs):
    paths = (await docs.http.get("/schema/openapi.json")).json()["paths"]
    assert {"/api/auth/login", "/api/documents", "/api/documents/{document_id}/file"} <= set(paths)
    upload = paths["/api/documents"]["post"]
    download = paths["/api/documents/{document_id}/file"]["get"]
    form = upload["requestBody"]["content"]["multipart/form-data"]["schema"]
    assert (form["required"], form["properties"]["file"]["format"]) == (["file"], "binary")
    assert ("token", "query") in [(each["name"], each["in"]) for each in download["parameters"]]
    assert upload["responses"].keys() == {"201", "4XX", "5XX"}
    assert download["responses"].keys() == {"200", "206", "4XX", "5XX"}


async def test_telemetry_shows_storage_but_no_secret_name_or_text(env, collector):
    async with spawned("docs", env | collector.env) as docs:
        user = await User.new(docs)
        document = await user.upload("private-name.md", b"private text")
        await user.download(document, token=user.token)
        upload = await collector.span("POST /api/documents")
        await collector.span("GET /api/documents/{document_id}/file")
        assert (await collector.span("storage put")).parent_id == upload.span_id
        emitted = collector.received + docs.log_file.read_bytes()
    for private in (user.token, user.cookie, PASSWORD, "private-name", "private text"):
        assert private.encode() not in emitted


async def test_a_kill_during_an_upload_leaves_no_half_document(env, objects):
    async with spawned("docs", env) as docs:
        user = await User.new(docs)
        acknowledged = await user.converted(await user.upload())
        _, writer = await asyncio.open_connection("127.0.0.1", docs.http.base_url.port)
        writer.write(
            f"POST /api/documents/ HTTP/1.1\r\nHost: docs\r\nAuthorization: Bearer {user.token}\r\n"
            "Content-Type: multipart/form-data; boundary=b\r\nContent-Length: 50000000\r\n\r\n"
            '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'.encode()
            + bytes(12_000_000)
        )
        # Bytes reach the store while the request is still open: the upload is streamed.
        await eventually(lambda: any(path.stat().st_size for path in objects.glob(".incoming/*")))
        await docs.kill()
        writer.close()
        await docs.start()
        listed = (await user.get("/documents/")).json()
        assert [each["id"] for each in listed["items"]] == [acknowledged["id"]]
        assert listed["total"] == 1
        assert (await user.download(acknowledged)).content == b"# Note\n"
