import json
from datetime import datetime

import pytest
from structlog.testing import capture_logs

from tests.services.vocab.worker import BLOCK, HEADERS, block, item, row_count, rows_of
from tests.support.services import running


def places(rows):
    return [(row["word"], row["start_index"], row["end_index"]) for row in rows]


async def test_a_block_is_stored(vocab):
    details = {
        "definition": "책을 모아 둔 곳",
        "simplified_definition": "책 보는 곳",
        "reason": "자주 나온다",
        "difficulty_level": "easy",
        "grade_level": 2,
    }
    body = block(item(**details), page_number=4, created_at="2025-01-15T21:35:12+09:00")

    answer = await vocab.http.post(BLOCK, json=body)

    assert answer.status_code == 200
    assert answer.json() == {"success": True, "jobId": body["job_id"], "blockId": "b-1", "saved": 1}
    [row] = await rows_of(vocab, body)
    assert {key: row[key] for key in details} == details
    assert (row["page_number"], row["block_id"], *places([row])) == (4, "b-1", ("도서관", 0, 3))
    assert row["created_at"] == datetime.fromisoformat("2025-01-15T12:35:12")


async def test_resending_a_block_updates_its_rows_and_keeps_created_at(vocab):
    body = block(item(definition="old", reason="old"), created_at="2025-01-01T00:00:00")
    await vocab.http.post(BLOCK, json=body)
    [before] = await rows_of(vocab, body)

    again = body | {"vocabulary_items": [item(definition="new")], "created_at": "2026-01-01"}
    assert (await vocab.http.post(BLOCK, json=again)).json()["saved"] == 1

    [after] = await rows_of(vocab, body)
    assert dict(after) == dict(before) | {"definition": "new", "reason": None}


async def test_only_the_first_five_items_are_read(vocab):
    items = [item(f"낱말{n}", n, n + 3) for n in range(6)]
    body = block(*items, item(start="not even a number"))

    assert (await vocab.http.post(BLOCK, json=body)).json()["saved"] == 5
    assert [row["word"] for row in await rows_of(vocab, body)] == [f"낱말{n}" for n in range(5)]


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        pytest.param(("책", 13, 14), (13, 14), id="at the offsets: kept"),
        pytest.param(("책", 13, 13), (6, 7), id="end equals start: first occurrence"),
        pytest.param(("책", 13, 2), (6, 7), id="end before start: first occurrence"),
        pytest.param(("책", None, 14), (6, 7), id="no start: first occurrence"),
        pytest.param(("책", 13, None), (6, 7), id="no end: first occurrence"),
        pytest.param(("책", -1, 14), (6, 7), id="negative: first occurrence"),
        pytest.param(("책", 11, 12), (13, 14), id="a miss: nearest, after"),
        pytest.param(("책", 8, 9), (6, 7), id="a miss: nearest, before"),
        pytest.param(("읽었다.", 16, 99), (16, 20), id="an end past the sentence"),
        pytest.param(("빌리다", 9, 11), (9, 11), id="not in the sentence: kept"),
        pytest.param(("빌리다", 9, 9), (9, 12), id="not in the sentence: start plus length"),
    ],
)
async def test_offsets_are_repaired(vocab, sent, stored):
    body = block(item(*sent))
    await vocab.http.post(BLOCK, json=body)
    assert places(await rows_of(vocab, body)) == [(sent[0], *stored)]


async def test_without_a_sentence_offsets_are_kept_or_completed(vocab):
    body = block(item("가방", 1, 9), item("🎒가방", 20, None), original_sentence=None)
    await vocab.http.post(BLOCK, json=body)
    assert places(await rows_of(vocab, body)) == [("가방", 1, 9), ("🎒가방", 20, 23)]


@pytest.mark.parametrize("token", [None, "", "wrong", HEADERS["X-Callback-Token"] + "x"])
async def test_a_wrong_token_is_refused_before_the_body_is_read(vocab, token):
    before = await row_count(vocab)
    for content in (json.dumps(block()), "{not json"):
        request = vocab.http.build_request("POST", BLOCK, content=content)
        del request.headers["X-Callback-Token"]
        if token is not None:
            request.headers["X-Callback-Token"] = token
        answer = await vocab.http.send(request)
        assert answer.status_code == 401
        assert answer.json() == {
            "success": False,
            "error_code": "UNAUTHORIZED",
            "message": "invalid token",
        }
    assert await row_count(vocab) == before


async def test_a_block_as_the_real_worker_sends_it(vocab):
    items = [
        {**item("책", 6, 7), "startIndex": 6, "endIndex": 7, "examples": None, "reason": None},
        {**item("도서관", 4, 4), "startIndex": 4, "endIndex": 4, "phoneme_analysis_json": None},
    ]
    body = block(*items, block_id=8, blockId=8, textbook_id=0, textbookId=0, page_number=None)
    body |= {"vocabularyItems": items, "created_at": "2026-03-02T04:05:06.123456"}

    answer = await vocab.http.post(BLOCK, json=body)

    assert (answer.json()["blockId"], answer.json()["saved"]) == ("8", 2)
    rows = await rows_of(vocab, body)
    assert places(rows) == [("도서관", 0, 3), ("책", 6, 7)]
    assert rows[0]["created_at"].isoformat() == "2026-03-02T04:05:06.123456"


async def test_unusable_items_are_left_out_and_listed(vocab):
    body = block(item(" "), item(), item("없다", None, 2), None, item("없다", 2**31 - 1, None))

    answer = (await vocab.http.post(BLOCK, json=body)).json()

    assert answer["saved"] == 1
    assert [each["index"] for each in answer["skipped"]] == [0, 2, 3, 4]
    assert "word" in answer["skipped"][0]["reason"]
    assert "start_index" in answer["skipped"][1]["reason"]
    assert places(await rows_of(vocab, body)) == [("도서관", 0, 3)]


async def test_long_text_is_cut_to_255_characters(vocab):
    long = "🙂" * 300
    texts = ("definition", "simplified_definition", "reason", "difficulty_level")
    body = block(
        item(long, examples=long, **dict.fromkeys(texts, long)), block_id=long, job_id=long
    )

    assert (await vocab.http.post(BLOCK, json=body)).status_code == 200

    [row] = await rows_of(vocab, body)
    assert {row[column] for column in (*texts, "word", "block_id")} == {long[:255]}
    assert row["examples"] == long


@pytest.mark.parametrize(
    ("sent", "column", "stored"),
    [
        ({"examples": ["책, 공책", '"책"']}, "examples", '["책, 공책","\\"책\\""]'),
        ({"examples": "책, 공책"}, "examples", "책, 공책"),
        ({"phoneme_analysis_json": '{"a": "ㅊ"}'}, "phoneme_analysis_json", '{"a": "ㅊ"}'),
        ({"phonemeAnalysis": {"firstSound": "ㅊ"}}, "phoneme_analysis_json", '{"firstSound":"ㅊ"}'),
    ],
)
async def test_lists_and_objects_are_stored_as_json_text(vocab, sent, column, stored):
    body = block(item(**sent))
    await vocab.http.post(BLOCK, json=body)
    assert (await rows_of(vocab, body))[0][column] == stored


async def test_the_same_key_twice_is_one_row_from_the_later_item(vocab):
    body = block(item(definition="first"), item(start=1, end=1, definition="second"))
    assert (await vocab.http.post(BLOCK, json=body)).json()["saved"] == 1
    assert [row["definition"] for row in await rows_of(vocab, body)] == ["second"]


async def test_meeting_a_row_from_another_page_is_logged_and_counted(vocab):
    body = block(page_number=1)
    before = await vocab.metric("vocab_page_collisions_total")
    with capture_logs() as logs:
        for page in (1, 1, None, 2):
            await vocab.http.post(BLOCK, json=body | {"page_number": page})

    assert await vocab.metric("vocab_page_collisions_total") == before + 1
    [warning] = [line for line in logs if line["log_level"] == "warning"]
    assert (warning["page_number"], warning["stored_pages"]) == (2, [1])
    assert [row["page_number"] for row in await rows_of(vocab, body)] == [1]


async def test_a_block_without_a_time_gets_the_time_of_arrival(env, clock):
    async with running("vocab", env, headers=HEADERS, clock=clock) as vocab:
        body = block()
        await vocab.http.post(BLOCK, json=body)
        assert (await rows_of(vocab, body))[0]["created_at"] == clock().replace(tzinfo=None)


async def test_the_block_route_can_be_moved(env):
    moved = env | {"EXTERNAL_VOCAB_BLOCK_PATH": "/hooks/block"}
    async with running("vocab", moved, headers=HEADERS) as vocab:
        assert (await vocab.http.post("/hooks/block", json=block())).status_code == 200
        assert (await vocab.http.post(BLOCK, json=block())).status_code == 404
