from structlog.testing import capture_logs

from tests.services.vocab.worker import BLOCK, COMPLETE, HEADERS, JOBS, block, item, rows_of
from tests.support.services import running


def completion(job_id, **fields):
    return {
        "payload_version": 1,
        "result_type": "VOCABULARY",
        "jobId": job_id,
        "textbook_id": 7,
        "pdf_name": "국어.pdf",
        "s3_summary_url": None,
        "stats": {"blocks": 3, "items": 5, "by_difficulty": {"veryHard": 1, "very_easy": 4}},
        **fields,
    }


async def test_completion_is_acknowledged_and_its_stats_are_logged(vocab):
    with capture_logs() as logs:
        answer = await vocab.http.post(COMPLETE, json=completion("logged"))

    assert (answer.status_code, answer.json()) == (200, {"success": True})
    [line] = [line for line in logs if line["event"] == "job completed"]
    assert (line["job_id"], line["stats"].blocks, line["stats"].items) == ("logged", 3, 5)


async def test_a_job_has_one_summary_which_a_repeat_corrects(vocab):
    await vocab.http.post(COMPLETE, json=completion("twice"))
    await vocab.http.post(COMPLETE, json={"job_id": "twice", "s3SummaryUrl": "s3://bucket/key"})

    summary = (await vocab.http.get(f"{JOBS}/twice")).json()["summary"]

    assert (summary["pdfName"], summary["s3SummaryUrl"]) == ("국어.pdf", "s3://bucket/key")
    assert summary["stats"]["by_difficulty"] == {"veryHard": 1, "very_easy": 4}


async def test_a_job_shows_the_blocks_that_never_arrived(vocab):
    first = block(item(), item("책", 6, 7), job_id="gap", page_number=1)
    await vocab.http.post(BLOCK, json=first)
    await vocab.http.post(BLOCK, json=first)
    assert (await vocab.http.get(f"{JOBS}/gap")).json()["summary"] is None
    await vocab.http.post(COMPLETE, json=completion("gap"))
    await vocab.http.post(BLOCK, json=first | {"page_number": 2})

    job = (await vocab.http.get(f"{JOBS}/gap")).json()

    assert job["announced"] == {"blocks": 3, "items": 5}
    assert job["received"] == {"blocks": 2, "items": 4}
    assert job["missing"] == {"blocks": 1, "items": 1}


async def test_an_unknown_job_is_not_found(vocab):
    for job_id in ("unknown", "nul%00"):
        assert (await vocab.http.get(f"{JOBS}/{job_id}")).json()["error_code"] == "NOT_FOUND"


async def test_complete_takes_a_block_only_in_compatibility_mode(vocab, env):
    body = block()
    assert (await vocab.http.post(COMPLETE, json=body)).json() == {"success": True}
    assert await rows_of(vocab, body) == []

    compatible = env | {"EXTERNAL_CALLBACK_ACCEPT_ON_COMPLETE": "true"}
    async with running("vocab", compatible, headers=HEADERS) as lenient:
        assert (await lenient.http.post(COMPLETE, json=body)).json()["saved"] == 1
        assert (await lenient.http.post(COMPLETE, json=completion("x"))).json() == {"success": True}
    assert len(await rows_of(vocab, body)) == 1
