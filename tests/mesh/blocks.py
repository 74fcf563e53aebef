"""The smallest proof that a running stack works: a vocab block goes in, and is in its table."""

from collections.abc import Mapping

import httpx

from tests.support.sql import rows_from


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
    statement = "select block_id from vocabulary_analysis order by id"
    return [row["block_id"] for row in rows_from(env["VOCAB_DATABASE_URL"], statement)]
