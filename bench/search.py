"""Search at 10,000 and 100,000 chunks of one user, with whole questions as queries.

The text is made up, and goes through the product's own chunking, indexing and merging, in bulk.
The stored vectors and morphemes are synthetic, as the models would need hours. Queries are really
analysed and embedded.
"""

import asyncio
import random
from collections.abc import Generator, Mapping
from statistics import median
from time import perf_counter

import asyncpg
import click
import httpx

from bench import load, report
from bench.korean import Stems, Writer
from bench.lab import Contender, Lab
from services.docs.embeddings.models import DIMENSIONS
from services.docs.embeddings.paired import PairedEmbedder
from services.docs.embeddings.store import ModelStore
from services.docs.indexing.service import Indexer
from shared.clock import utc_now
from shared.db import Database
from shared.settings import ServiceSettings

SIZES = (10_000, 100_000)
TARGETS_MS = {"text": 150, "hybrid": 300}
MEMORY_MB = 1500
SECTIONS = 10
QUESTIONS_A_ROUND = 50
LOGIN = {"username": "bench", "password": "a password for the benchmark"}
SECRET = "a secret for the benchmark, of 32 bytes or more"

Question = tuple[str, int]


class _Filling(ServiceSettings, frozen=True, kw_only=True):
    service = "bench"


class _LoggedIn(httpx.Auth):
    """On a slow machine, filling a library outlasts an access token."""

    requires_response_body = True
    _token = ""

    def auth_flow(self, request: httpx.Request) -> Generator[httpx.Request, httpx.Response, None]:
        request.headers["Authorization"] = f"Bearer {self._token}"
        if not self._token or (yield request).status_code == 401:
            login = yield httpx.Request("POST", request.url.join("/api/auth/login"), json=LOGIN)
            self._token = login.raise_for_status().json()["access_token"]
            request.headers["Authorization"] = f"Bearer {self._token}"
            yield request


async def library(lab: Lab, name: str) -> tuple[Contender, httpx.AsyncClient, str]:
    """A service with the local model and one user; a client; and its database."""
    url = await lab.database(name, schema_of="docs")
    env = {
        "DOCS_DATABASE_URL": url,
        "DOCS_STORAGE_URL": (lab.folder / "objects" / name).as_uri(),
        "DOCS_JWT_SECRET": SECRET,
        "DOCS_USERNAME": LOGIN["username"],
        "DOCS_PASSWORD": LOGIN["password"],
        "DOCS_LOCAL_EMBEDDINGS": "true",
    }
    docs = await lab.service("docs", env, name=name)
    http = httpx.AsyncClient(base_url=docs.url, auth=_LoggedIn(), timeout=120, trust_env=False)
    return docs, http, url


async def vectors_ready(http: httpx.AsyncClient) -> None:
    for _ in range(600):
        answer = await http.get("/api/search/", params={"q": "준비", "mode": "vector"})
        if answer.is_success:
            return
        await asyncio.sleep(0.5)
    raise RuntimeError(answer.text)


def judge_memory(docs: Contender) -> None:
    children = docs.process.children(recursive=True)
    if not any("services.docs.indexing.kiwi" in child.cmdline() for child in children):
        raise RuntimeError("the Korean analyser is not running")
    resident = docs.resident_mb() + sum(child.memory_info().rss for child in children) / 1e6
    report.at_most("resident, with its models", resident, MEMORY_MB, "MB")


async def fill(url: str, size: int, sections: int = SECTIONS) -> list[Question]:
    """Returns questions, each with the document that it was drawn from."""
    writer, questions = Writer(seed=0), []
    settings = _Filling(database_url=url, database_timeout=300)
    async with Database(settings) as db, Indexer(db, lambda: None, Stems()) as indexer:
        user_id = await db.value("select id from users")
        model_id = await ModelStore(db).use(PairedEmbedder.name, 2 * DIMENSIONS, utc_now())
        await db.execute("alter table chunks disable trigger chunks_to_embed")
        for _ in range(size // 1000):
            texts = [
                "".join(writer.section() for _ in range(sections)) for _ in range(1000 // sections)
            ]
            rows = await db.fetch(
                """
                with added as (
                    insert into documents (
                        user_id, title, md_content, file_format, file_type, created_at, updated_at
                    )
                    select $1, title, text, 'md', 'file', now(), now()
                    from unnest($2::text[], $3::text[]) as made (title, text)
                    returning id
                )
                insert into unindexed (document_id, user_id) select id, $1 from added
                returning document_id
                """,
                *(user_id, writer.words(len(texts)), texts),
            )
            questions += [(writer.question(t), row[0]) for t, row in zip(texts, rows, strict=True)]
            await indexer.follow(rows[0][0])
        await db.execute(
            """
            with noise as materialized (
                select n, l2_normalize(array(
                    select random_normal() + 0 * n from generate_series(1, $2)
                )::vector)::halfvec as embedding
                from generate_series(0, 999) as n
            )
            insert into chunk_vectors (chunk_id, model_id, user_id, document_id, signs, embedding)
            select id, $1, user_id, document_id, binary_quantize(mixed), mixed
            from chunks
            join noise as one on one.n = id % 1000
            join noise as other on other.n = id / 1000,
            l2_normalize(one.embedding + other.embedding) as mixed
            """,
            *(model_id, 2 * DIMENSIONS),
        )
        if await db.value("select count(*) from chunk_vectors") != size:
            raise RuntimeError("the library is not of the size asked for")
    # Apart from the pool, whose statements may run in a transaction.
    connection = await asyncpg.connect(url)
    await connection.execute("vacuum analyze")
    await connection.close()
    random.Random(0).shuffle(questions)
    return questions


async def latencies_ms(
    http: httpx.AsyncClient, mode: str, questions: list[Question]
) -> list[float]:
    took, found = [], 0
    for question, document in questions:
        started = perf_counter()
        response = await http.get("/api/search/", params={"q": question, "mode": mode})
        took.append((perf_counter() - started) * 1e3)
        answer = response.raise_for_status().json()
        found += answer["mode"] == mode and any(hit["id"] == document for hit in answer["results"])
    if found < 0.9 * len(questions):
        raise RuntimeError(f"{mode} found the source of {found} of {len(questions)} questions")
    return took


def judge(mode: str, took: Mapping[int, list[float]]) -> None:
    small, large = (load.percentile(took[size], 0.95) for size in SIZES)
    for size in SIZES:
        report.figure(f"{mode} at {size:,} chunks, median", median(took[size]), "ms")
    report.figure(f"{mode} at {SIZES[0]:,} chunks, p95", small, "ms")
    report.at_most(f"{mode} at {SIZES[1]:,} chunks, p95", large, TARGETS_MS[mode], "ms")
    report.at_most(f"{mode} p95, {SIZES[1]:,} against {SIZES[0]:,}", large / small, 5, "times")


async def run(lab: Lab) -> None:
    click.echo("  Made-up text, indexed in bulk. Synthetic stored vectors and morphemes.")
    libraries = {}
    for size in SIZES:
        docs, http, url = await library(lab, f"search_{size}")
        await vectors_ready(http)
        started = perf_counter()
        libraries[size] = http, await fill(url, size)
        report.figure(f"writing and indexing {size:,} chunks", perf_counter() - started, "s")
    for mode in TARGETS_MS:
        took: dict[int, list[float]] = {size: [] for size in SIZES}
        for http, questions in libraries.values():
            await latencies_ms(http, mode, questions[-20:])
        before = docs.cpu_seconds()
        for turn in range(lab.rounds):
            for size, (http, questions) in libraries.items():
                asked = random.Random(turn).sample(questions, QUESTIONS_A_ROUND)
                took[size] += await latencies_ms(http, mode, asked)
        judge(mode, took)
        spent = 1e3 * (docs.cpu_seconds() - before) / len(took[SIZES[1]])
        report.figure(f"{mode} at {SIZES[1]:,} chunks, the service's CPU a search", spent, "ms")
    judge_memory(docs)
    for http, _ in libraries.values():
        await http.aclose()
