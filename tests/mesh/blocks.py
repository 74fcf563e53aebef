"""The smallest proof that a running stack works: a vocab block goes in, and is in its table."""

import asyncio
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import asyncpg
import httpx


def block(block_id: str) -> dict[str, object]:
    return {
        "job_id": "abc-123",
        "textbook_id": 7,
        "block_id": block_id,
        "original_sentence": "전자영수증을 확인했어요.",
        "vocabulary_items": [{"word": "영수증", "start_index": 2, "end_index": 5}],
    }


def post_block(env: Mapping[str, str], block_id: str) -> httpx.Response:
    return httpx.post(
        f"{env['VOCAB_URL']}/api/v1/ai/vocabulary/block",
        headers={"X-Callback-Token": env["EXTERNAL_CALLBACK_TOKEN"]},
        json=block(block_id),
        timeout=30,
        trust_env=False,
    )


def stored_blocks(env: Mapping[str, str]) -> list[str]:
    async def fetch() -> list[str]:
        connection = await asyncpg.connect(env["VOCAB_DATABASE_URL"])
        try:
            rows = await connection.fetch("SELECT block_id FROM vocabulary_analysis ORDER BY id")
            return [row["block_id"] for row in rows]
        finally:
            await connection.close()

    # On a thread of its own, or asyncio.run would unset the loop that the async tests share.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, fetch()).result()
