"""Bodies as the worker sends them."""

import itertools

TOKEN = "callback-token-in-tests"
HEADERS = {"X-Callback-Token": TOKEN}
BLOCK = "/api/v1/ai/vocabulary/block"
COMPLETE = "/api/v1/ai/vocabulary/complete"
JOBS = "/api/v1/ai/vocabulary/jobs"
SEARCH = "/api/vocabulary-analysis/search"
SENTENCE = "도서관에서 책을 빌리고 책을 읽었다."

_textbooks = itertools.count(1)


def item(word="도서관", start=0, end=3, **fields):
    return {"word": word, "start_index": start, "end_index": end, **fields}


def block(*items, **fields):
    """Each block has a textbook and a job of its own, unless it is given one."""
    textbook = next(_textbooks)
    return {
        "job_id": f"job-{textbook}",
        "textbook_id": textbook,
        "block_id": "b-1",
        "original_sentence": SENTENCE,
        "vocabulary_items": list(items or [item()]),
        **fields,
    }


async def rows_of(vocab, body):
    query = "select * from vocabulary_analysis where textbook_id = $1 order by start_index, id"
    return await vocab.db.fetch(query, body["textbook_id"])


async def row_count(vocab):
    return await vocab.db.fetchval(
        "select (select count(*) from vocabulary_analysis) + count(*) from vocabulary_receipt"
    )
