"""How often search finds the paragraph that a question was written about.

    python -m bench.retrieval KorQuAD_v1.0_dev.json [--questions 500]

The data is KorQuAD 1.0 (Lim, Kim and Lee, LG CNS; CC BY-ND 2.0 KR), from
github.com/korquad/korquad.github.io. Only its even-numbered articles are used: the rest are held
out, so tune nothing on them.
"""

import asyncio
import json
import random
from pathlib import Path

import asyncpg
import click
import httpx
import uvloop

from bench import report
from bench.lab import Lab
from bench.search import Question, library, vectors_ready


async def places(http: httpx.AsyncClient, mode: str, questions: list[Question]) -> list[int]:
    """Where the right document is among the first ten, from 1; 0 if it is not."""
    found = []
    for question, document in questions:
        params = {"q": question, "mode": mode, "page_size": "10"}
        answer = (await http.get("/api/search/", params=params)).raise_for_status().json()
        if answer["mode"] != mode:
            raise RuntimeError(f"{mode} was answered by {answer['mode']}")
        ids = [result["id"] for result in answer["results"]]
        found.append(ids.index(document) + 1 if document in ids else 0)
    return found


async def evaluate(lab: Lab, dataset: Path, sample: int | None, seed: int) -> None:
    articles = json.loads(await asyncio.to_thread(dataset.read_bytes))["data"][::2]
    paragraphs = [paragraph for article in articles for paragraph in article["paragraphs"]]
    docs, http, url = await library(lab, "retrieval")
    questions: list[Question] = []
    for paragraph in paragraphs:
        # One name for all, so that the title gives nothing away.
        file = {"file": ("paragraph.txt", paragraph["context"].encode())}
        document = (await http.post("/api/documents/", files=file)).raise_for_status().json()
        questions += [(each["question"], document["id"]) for each in paragraph["qas"]]
    if sample:
        questions = random.Random(seed).sample(questions, min(sample, len(questions)))
    db = await asyncpg.connect(url)
    async with asyncio.timeout(1800):
        while await db.fetchval(  # noqa: ASYNC110
            """
            select exists (select from pgqueuer)
                or exists (select from documents where embedded_at is null)
            """
        ):
            await asyncio.sleep(0.5)
    await db.close()
    await vectors_ready(http)

    click.echo(f"KorQuAD 1.0 dev: {len(paragraphs)} paragraphs, {len(questions)} questions")
    targets = [89.0, 99.0]
    for mode in ("text", "hybrid"):
        found = await places(http, mode, questions)
        shares = [100 * sum(0 < at <= most for at in found) / len(found) for most in (1, 10)]
        for label, share, target in zip(("first", "in ten"), shares, targets, strict=True):
            report.at_least(f"{mode}: the right paragraph is {label}", share, target, "%")
        targets = shares
    report.at_most("resident, with the model", docs.resident_mb(), 1000, "MB")
    await http.aclose()


@click.command(help=__doc__)
@click.argument("dataset", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--questions", type=click.IntRange(min=1), help="A sample of this many. [all]")
@click.option("--seed", default=0, show_default=True, help="Chooses the sample.")
def main(dataset: Path, questions: int | None, seed: int) -> None:
    with Lab(rounds=1, seconds=0) as lab:
        uvloop.run(evaluate(lab, dataset, questions, seed))


if __name__ == "__main__":
    main()
