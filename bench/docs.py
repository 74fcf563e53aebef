"""The library under strain: a large upload, many documents, and PDFs converting."""

import asyncio
import io
import random
from collections.abc import AsyncIterator
from functools import partial
from statistics import median

import asyncpg
import httpx
from reportlab.pdfgen.canvas import Canvas

from bench import load, report
from bench.lab import Contender, Lab

MIB = 1024 * 1024
LIST = "/api/documents/"
SIZES = (5_000, 50_000)
LISTS_A_SECOND = 50
PDF_PAGES = 60
LOGIN = {"username": "bench", "password": "a password for the benchmark"}


async def library(lab: Lab, size: int) -> tuple[Contender, httpx.AsyncClient, str]:
    """A service of its own, whose one user has `size` documents; a client; and its database."""
    name = f"docs_{size}"
    url = await lab.database(name, schema_of="docs")
    env = {
        "DOCS_DATABASE_URL": url,
        "DOCS_STORAGE_URL": (lab.folder / "objects" / name).as_uri(),
        "DOCS_JWT_SECRET": "a secret for the benchmark, of 32 bytes or more",
        "DOCS_LOCAL_EMBEDDINGS": "false",
        "DOCS_USERNAME": LOGIN["username"],
        "DOCS_PASSWORD": LOGIN["password"],
    }
    docs = await lab.service("docs", env, name=name)
    http = httpx.AsyncClient(base_url=docs.url, timeout=120, trust_env=False)
    login = (await http.post("/api/auth/login", json=LOGIN)).raise_for_status()
    http.headers["Authorization"] = f"Bearer {login.json()['access_token']}"
    db = await asyncpg.connect(url)
    await db.execute(
        """
        insert into documents (
            user_id, title, file_format, file_type, md_status, md_content, extracted_text,
            ai_domain, ai_summary, created_at, updated_at
        )
        select users.id, '문서 ' || n, 'md', 'file', 'completed', body, body,
               '분야 ' || n % 10, left(body, 100), now() - n * interval '1 minute', now()
        from users, generate_series(1, $1) as n, repeat('영수증을 재무팀에 낸다. ', 15) as body
        """,
        size,
    )
    await db.execute("vacuum analyze documents")
    await db.close()
    if (await http.get(LIST)).json()["total"] != size:
        raise RuntimeError("the list's total is wrong")
    return docs, http, url


def listing(http: httpx.AsyncClient, query: str = "") -> load.Operation:
    message = load.request("GET", LIST + query, {"Authorization": http.headers["Authorization"]})
    return lambda connection: connection.send(message)


async def page_ms(port: int, operation: load.Operation, seconds: float) -> float:
    return 1e3 / await load.per_second(port, operation, 1, seconds)


async def upload_growth_mb(docs: Contender, http: httpx.AsyncClient) -> float:
    """The peak during one upload of 200 MiB, over what the server held before it."""
    block = random.Random(0).randbytes(MIB)

    async def form() -> AsyncIterator[bytes]:
        yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="large.bin"\r\n\r\n'
        for _ in range(200):
            yield block
        yield b"\r\n--b--\r\n"

    before = peak = docs.resident_mb()
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    sending = asyncio.create_task(http.post(LIST, content=form(), headers=headers))
    while not sending.done():
        await asyncio.sleep(0.005)
        peak = max(peak, docs.resident_mb())
    if sending.result().raise_for_status().json()["file_size"] != 200 * MIB:
        raise RuntimeError("the upload was cut short")
    return peak - before


def pdf(seed: int) -> bytes:
    words, file = random.Random(seed), io.BytesIO()
    canvas = Canvas(file)
    for _ in range(PDF_PAGES):
        for line in range(45):
            text = " ".join(words.randbytes(3).hex() for _ in range(11))
            canvas.drawString(50, 790 - 16 * line, text)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


async def latencies_ms(
    lab: Lab, docs: Contender, http: httpx.AsyncClient, url: str
) -> tuple[list[float], list[float]]:
    """Of the list when the service is idle, and when PDFs convert from start to end of a round."""
    measure = partial(load.latencies_ms, docs.port, listing(http), LISTS_A_SECOND, lab.seconds)
    db = await asyncpg.connect(url)

    async def drain() -> None:
        async with asyncio.timeout(600):
            while await db.fetchval("select count(*) from pgqueuer"):  # noqa: ASYNC110
                await asyncio.sleep(0.1)

    idle: list[float] = []
    busy: list[float] = []
    rounds, batch, sent = 0, 4, 0
    while rounds < lab.rounds:
        await drain()
        files = [pdf(sent + n) for n in range(batch)]
        sent += batch
        quiet = await measure()
        for content in files:
            last = (await http.post(LIST, files={"file": ("a.pdf", content)})).raise_for_status()
        converting = await measure()
        if (await http.get(f"{LIST}{last.json()['id']}")).json()["md_status"] == "completed":
            batch *= 2  # they ran out, so part of that round was idle
            continue
        idle, busy, rounds = idle + quiet, busy + converting, rounds + 1
    await drain()
    converted = "select count(*) from documents where file_format = 'pdf' and md_status = $1"
    if await db.fetchval(converted, "completed") != sent:
        raise RuntimeError("a PDF did not convert")
    await db.close()
    return idle, busy


async def run(lab: Lab) -> None:
    libraries = {size: await library(lab, size) for size in SIZES}
    small, large = (f"{size:,}" for size in SIZES)
    for label, query in [
        ("a page of the list", ""),
        ("page 100", "?page=100"),
        ("a page of one domain", "?domain=%EB%B6%84%EC%95%BC+3"),
        ("a page of the format that all have", "?format=md"),
        ("a page of a source that none has", "?source=news"),
    ]:
        took = await lab.alternate(
            {
                f"{size:,}": partial(page_ms, docs.port, listing(http, query))
                for size, (docs, http, _) in libraries.items()
            }
        )
        for size, milliseconds in took.items():
            report.figure(f"{label}, at {size} documents", milliseconds, "ms")
        report.at_most(f"{label}, {large} against {small}", took[large] / took[small], 2, "times")

    docs, http, url = libraries[SIZES[0]]
    report.at_most("memory added by a 200 MiB upload", await upload_growth_mb(docs, http), 50, "MB")
    idle, busy = await latencies_ms(lab, docs, http, url)
    for label, times in [("idle", idle), ("while PDFs convert", busy)]:
        report.figure(f"the list {label}, median", median(times), "ms")
        report.figure(f"the list {label}, p95", load.percentile(times, 0.95), "ms")
    report.at_most("converting against idle, median", median(busy) / median(idle), 2, "times")
    report.figure("resident", docs.resident_mb(), "MB")
    for _, client, _ in libraries.values():
        await client.aclose()
