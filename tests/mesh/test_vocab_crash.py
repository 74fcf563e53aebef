import asyncio
from collections import Counter

import httpx

from tests.services.vocab.worker import BLOCK, HEADERS, TOKEN, block, item
from tests.support.services import spawned
from tests.support.waiting import eventually


async def test_every_acknowledged_block_survives_kill_9_once(servers):
    env = await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN=TOKEN)
    acknowledged, cut_off = [], []

    async def post_until_cut_off(vocab):
        while True:
            body = block(item(), item("책", 6, 7), item("책", 13, 14))
            try:
                (await vocab.http.post(BLOCK, json=body)).raise_for_status()
            except httpx.TransportError:
                return cut_off.append(body["textbook_id"])
            acknowledged.append(body["textbook_id"])

    async with spawned("vocab", env, headers=HEADERS) as vocab:
        for goal in (200, 400, 600):
            clients = asyncio.gather(*(post_until_cut_off(vocab) for _ in range(64)))
            await eventually(lambda goal=goal: len(acknowledged) >= goal)
            await vocab.kill()
            await clients
            await vocab.start()
        rows = await vocab.db.fetch("select textbook_id from vocabulary_analysis")

    stored = Counter(row["textbook_id"] for row in rows)
    assert len(cut_off) == 3 * 64
    assert {stored[textbook] for textbook in acknowledged} == {3}
    assert {stored[textbook] for textbook in cut_off} <= {0, 3}
