"""Input past each limit, and input ten times the usual size, under a cap on memory."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from datetime import timedelta
from uuid import uuid4

import asyncpg
import click
import httpx

from bench import vocab
from bench.costs import MIB, Target, View, measure
from bench.education import chapters
from bench.lab import Contender, Lab
from bench.ledger import environment
from services.chat.credits.tokens import credit_token
from shared.auth import issue_token
from shared.clock import utc_now

SECRET = "bench-" * 8
SAME = str(uuid4())


def block(times: int) -> object:
    items = [
        {"word": "책", "start_index": n, "examples": ["예문입니다."] * 200 * times}
        for n in range(5)
    ]
    return vocab.block() | {"vocabulary_items": items}


def final(parts: object) -> object:
    script = {"sourceSetId": SAME, "title": str(uuid4()), "totalDurationSec": 1, "version": 1}
    marks = {"videoId": SAME, "status": "COMPLETED", "sourceSetStatus": "SCRIPT_READY"}
    return {**marks, "documents": [], "script": {**script, "chapters": parts}}


def chunks(times: int) -> object:
    return {"chunks": [{"chunkIndex": n, "chunkText": "규정" * 250} for n in range(750 * times)]}


def status(times: int) -> dict[str, object]:
    text = "규정" * 100_000 * times
    return {"status": "COMPLETED", "documentId": "POL-1", "version": 1, "content": text}


async def targets(lab: Lab, clients: AsyncExitStack) -> AsyncIterator[Target | View]:
    urls: dict[str, str] = {}

    async def start(
        name: str, env: dict[str, str], **headers: str
    ) -> tuple[Contender, httpx.AsyncClient]:
        urls[name] = await lab.database(name)
        service = await lab.service(name, {f"{name.upper()}_DATABASE_URL": urls[name], **env})
        http = httpx.AsyncClient(base_url=service.url, headers=headers, timeout=60)
        return service, await clients.enter_async_context(http)

    def user(secret: str) -> str:
        return "Bearer " + issue_token(
            secret, "1", now=utc_now(), lifetime=timedelta(1), type="access"
        )

    started = await start("vocab", {"EXTERNAL_CALLBACK_TOKEN": "b"}, **{"X-Callback-Token": "b"})
    many_items = vocab.block() | {"vocabulary_items": [{}] * 199_000}
    yield Target(*started, "/api/v1/ai/vocabulary/block", MIB, block, many_items)

    service, http = await start("education", {"INTERNAL_TOKEN": "b"}, **{"X-Internal-Token": "b"})
    record = {"title": "보안", "domain": "POLICY", "sourceUrl": "s3://a/b", "documentIds": [SAME]}
    for path in ("/admin/edu", "/admin/videos", "/admin/documents", "/video/source-sets"):
        await http.post(path, json=record | dict.fromkeys(("id", "educationId", "videoId"), SAME))
    path = f"/internal/callbacks/source-sets/{SAME}/complete"
    yield Target(
        service, http, path, 10 * MIB, lambda n: final(chapters(200 * n)), final([{}] * 199_000)
    )

    document = f"/internal/rag/documents/{SAME}"
    many_chunks = {"chunks": [{}] * 199_000}
    yield Target(service, http, f"{document}/chunks:bulk", 64 * MIB, chunks, many_chunks)
    huge_version = status(1) | {"version": 10**30}
    yield Target(
        service, http, f"{document}/status", 64 * MIB, status, huge_version, method="PATCH"
    )
    job = lambda n: {"status": "COMPLETED", "videoUrl": "s3://a/" + "b" * 100 * n}  # noqa: E731
    path = "/internal/video/job/1/complete"
    yield Target(service, http, path, 10 * MIB, job, {"status": "x" * 1_000_000})

    tutor = await lab.start("tutor", ["bench.tutor"], {})
    env = {"CHAT_JWT_SECRET": SECRET, "PROOVY_AI_HOST": tutor.url, **lab.storage("chat")}
    started = await start("chat", env, Authorization=user(SECRET))
    many_assets = {"text": "질문", "mentionedAssetIds": [1] * 300_000}
    yield Target(
        *started,
        "/api/conversations?isStream=true",
        MIB,
        lambda n: {"text": f"{1000 * n} 0 1"},
        many_assets,
    )

    service, http = started
    db = await asyncpg.connect(urls["chat"])
    answer = await db.fetchrow(
        "select chat_message_id, stream_key from chat_messages where role = 'assistant'"
    )
    # Credits are drawn only while their answer streams.
    await db.execute(
        """
        update chat_messages set status = 'streaming', heartbeat_at = now() + interval '1 hour'
        where stream_key = $1
        """,
        answer["stream_key"],
    )
    await db.close()
    http.headers["Authorization"] = f"Bearer {credit_token(SECRET, *answer)}"
    use = lambda n: {"amount": 0, "description": "풀이" * 500 * n}  # noqa: E731
    yield Target(service, http, "/api/credits/use", MIB, use, {"amount": 10**30})

    env = environment(lab, "")
    del env["LEDGER_DATABASE_URL"]
    service, http = await start("ledger", env, Authorization=user(env["LEDGER_JWT_SECRET"]))
    birth = {"birth_dt_local": "2000-09-14T10:00", "timezone": "Asia/Seoul"}
    profile = {"profile_id": (await http.post("/api/v1/profiles", json=birth)).json()["profile_id"]}
    years = lambda n: profile | {"years": list(range(2000, 2000 + 2 * n))}  # noqa: E731
    yield Target(
        service, http, "/api/v1/luck/annual", MIB, years, profile | {"years": [2026] * 150_000}
    )
    said = lambda n: profile | {"message": "올해 재물운은 어떤가요? " * 14 * n}  # noqa: E731
    yield Target(service, http, "/api/v1/chat/send", MIB, said, said(1000))

    login = {"DOCS_USERNAME": "bench", "DOCS_PASSWORD": SECRET, "DOCS_LOCAL_EMBEDDINGS": "false"}
    service, http = await start("docs", {"DOCS_JWT_SECRET": SECRET, **login, **lab.storage("docs")})
    access = await http.post("/api/auth/login", json={"username": "bench", "password": SECRET})
    http.headers["Authorization"] = f"Bearer {access.json()['access_token']}"
    memo = lambda n: {"content": "- [ ] 영수증을 제출한다 #정산\n" * 200 * n}  # noqa: E731
    yield Target(service, http, "/api/memos/", MIB, memo, {"content": "x" * 1_000_000})
    async for view in library_views(service, http):
        yield view


async def library_views(service: Contender, http: httpx.AsyncClient) -> AsyncIterator[View]:
    """What the web page asks for."""
    ids = {}
    for times in (1, 10):
        page = "<html><body>" + "<h2>정산</h2><p>영수증을 <b>제출</b>한다.</p>" * 300 * times
        sent = await http.post("/api/documents/", files={"file": ("a.html", page.encode())})
        ids[times] = document = f"/api/documents/{sent.json()['id']}"
        while (state := (await http.get(document)).json()["md_status"]) != "completed":
            if state not in ("pending", "processing"):
                raise RuntimeError(f"the page's conversion ended as {state}")
            await asyncio.sleep(0.2)
    for route, too_long in (
        ("html", f"{ids[1]}/html?quote={'x' * 20_000}"),
        ("preview", f"/api/documents/{10**30}/preview"),
        ("similar", f"{ids[1]}/similar?limit={10**30}"),
    ):
        sized = {times: f"{document}/{route}" for times, document in ids.items()}
        yield View(service, http, f"/api/documents/{{id}}/{route}", sized.__getitem__, too_long)
    words = ["영수증", *(f"{chr(ord('가') + 28 * n)}산서" for n in range(199))]
    for path in ("/api/search/", "/api/search/ask"):
        asked = {times: f"{path}?q={' '.join(words[: 20 * times])}" for times in ids}
        yield View(service, http, path, asked.__getitem__, f"{path}?q={'x' * 20_000}")


async def run(lab: Lab) -> None:
    async with AsyncExitStack() as clients:
        async for target in targets(lab, clients):
            path = target.path.replace(SAME, "{id}")
            click.echo(f"{target.service.name}: {target.method} {path}")
            await measure(target)
