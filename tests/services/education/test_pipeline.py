import msgspec
import pytest

from services.education.source_sets.starting import START
from tests.services.education import ctrlf as shapes
from tests.services.education.pipeline import HEADERS, TOKEN, Run, chapter, scene
from tests.support.job_leases import expire_job_leases
from tests.support.kept import command, listed
from tests.support.servers import free_port
from tests.support.services import running, spawned, standing_in
from tests.support.waiting import eventually

TRACE = "0af7651916cd43dd8448eb211c80319c"


@pytest.fixture
async def ctrlf():
    stand_in = shapes.Ctrlf()
    async with standing_in(stand_in) as stand_in.url:
        yield stand_in


@pytest.fixture
def linked(env, ctrlf):
    return env | {"EDUCATION_SWEEP_SECONDS": "0.05", "CTRLF_AI_URL": ctrlf.url}


async def reaches(run, status):
    async def state():
        found = await run.state()
        return found if found["status"] == status else None

    return await eventually(state)


async def test_a_whole_run_as_the_worker_drives_it(linked, ctrlf):
    async with running("education", linked, headers=HEADERS) as education:
        run = await Run.created(education)
        start = await ctrlf.started()
        assert start["path"] == f"/internal/ai/source-sets/{run.set_id}/start"
        assert start["headers"]["x-internal-token"] == TOKEN
        asked = msgspec.convert(start["body"], shapes.StartRequest)
        assert (asked.education_id, asked.video_id) == (run.education_id, run.video_id)
        await reaches(run, "LOCKED")
        change = await education.http.patch(
            f"/video/source-sets/{run.set_id}", json={"title": "늦음"}
        )
        assert change.status_code == 409

        listed = await run.get(f"/internal/source-sets/{run.set_id}/documents")
        documents = msgspec.convert(listed, shapes.Documents).documents
        assert [(each.source_url, each.status) for each in documents] == [
            ("s3://docs/규정.pdf", "QUEUED"),
            ("s3://docs/지침.pdf", "QUEUED"),
        ]
        for route, body in [
            ("chunks:bulk", {"chunks": [{"chunkIndex": 0, "chunkText": "제1조"}]}),
            ("fail-chunks:bulk", {"fails": [{"chunkIndex": 1, "failReason": "OCR_EMPTY"}]}),
        ]:
            path = f"/internal/rag/documents/{documents[0].document_id}/{route}"
            answer = await education.http.post(path, json=body | {"requestId": asked.request_id})
            assert msgspec.convert(answer.json(), shapes.BulkSaved) == shapes.BulkSaved(True, 1)

        [draft_id] = {await run.saved(run.patch(*at)) for at in [(1, 0, 3), (0, 0, 1), (0, 1, 2)]}
        visual = scene(1, visualType="KEY_POINTS", highlightTerms=["보안"], caption="자막")
        final = run.final(chapter(0, scene(0), visual), chapter(1, scene(0, durationSec=-1)))
        assert await run.saved(final) == draft_id
        assert (await run.post(run.patch(0, 0, narration="늦음"))).json()["saved"] is False

        spec = await run.get(f"/internal/scripts/{draft_id}/render-spec")
        scenes = msgspec.convert(spec, shapes.RenderSpec).scenes
        assert (spec["video_id"], spec["total_duration_sec"]) == (run.video_id, 120)
        assert [(s.scene_order, s.chapter_title, s.caption, s.visual_spec) for s in scenes] == [
            (1, "0장", "", None),
            (2, "0장", "자막", shapes.Visual("KEY_POINTS", "", ["보안"])),
            (3, "1장", "", None),
        ]
        assert scenes[0].narration == "0번째 장면입니다."
    assert len(ctrlf.starts) == 1


async def test_a_server_error_is_retried_as_the_same_request(linked, ctrlf):
    ctrlf.statuses = [503]
    async with running("education", linked, headers=HEADERS) as education:
        await reaches(await Run.created(education), "LOCKED")
    first, second = [start["body"]["requestId"] for start in ctrlf.starts]
    assert first == second


async def test_a_refusal_fails_the_set_with_the_reason(linked, ctrlf):
    ctrlf.statuses = [403]
    async with running("education", linked, headers=HEADERS) as education:
        state = await reaches(await Run.created(education), "FAILED")
    assert (state["errorCode"], len(ctrlf.starts)) == ("START_REFUSED", 1)
    assert state["failReason"].endswith('403 {"reason_code": "STAND_IN"}')


async def test_a_start_that_was_given_up_is_listed_and_runs_again(linked, ctrlf):
    ctrlf.statuses = [403]
    async with running("education", linked, headers=HEADERS) as education:
        run = await Run.created(education)

        async def its_dead_jobs():
            found = await listed(education)
            return [each for each in found if run.set_id in (each["target"] or "")]

        [job] = await eventually(its_dead_jobs)
        assert (job["state"], job["kind"], job["reason"]) == ("dead", START.name, "GiveUp")
        assert (await command(education, "retry", job["id"])).exit_code == 0
        assert (await reaches(run, "LOCKED"))["errorCode"] is None
        assert await its_dead_jobs() == []
        assert (await command(education, "retry", job["id"])).exit_code == 1


async def test_a_worker_that_stays_away_fails_the_set_in_the_end(linked):
    nobody = {"CTRLF_AI_URL": f"http://127.0.0.1:{free_port()}"}
    async with running("education", linked | nobody, headers=HEADERS) as education:
        run = await Run.created(education)
        last_attempt = "update pgqueuer set attempts = $1 where attempts > 0 returning id"
        await eventually(lambda: education.db.fetchval(last_attempt, START.attempts - 1))
        state = await reaches(run, "FAILED")
    assert (state["errorCode"], "ConnectError" in state["failReason"]) == ("START_FAILED", True)


async def test_a_final_that_overtakes_the_start_is_not_undone(linked, ctrlf):
    ctrlf.answering.clear()
    async with running("education", linked, headers=HEADERS) as education:
        run = await Run.created(education)
        await ctrlf.started()
        await run.saved(run.final())
        ctrlf.answering.set()
        await eventually(lambda: education.db.fetchval("select count(*) = 0 from pgqueuer"))
        assert (await run.state())["status"] == "SCRIPT_READY"


async def test_a_set_still_starts_after_kill_9_and_in_the_trace_of_its_request(
    linked, ctrlf, collector
):
    ctrlf.answering.clear()
    async with spawned("education", linked | collector.env, headers=HEADERS) as education:
        run = await Run.created(education, headers={"traceparent": f"00-{TRACE}-{'1' * 16}-01"})
        await ctrlf.started()
        request = await collector.span("POST /video/source-sets", TRACE)
        await education.kill()
        assert (
            await education.db.fetchval("select status from source_set where id = $1", run.set_id)
            == "CREATED"
        )
        ctrlf.answering.set()
        await expire_job_leases(education.db)
        await education.start()

        await reaches(run, "LOCKED")
        job = await collector.span("job start_source_set", TRACE)
    again = await ctrlf.started(2)
    assert job.parent_id == request.span_id
    assert TRACE == again["body"]["traceId"] == again["headers"]["traceparent"].split("-")[1]


async def test_a_set_with_no_news_for_thirty_minutes_fails(linked, clock):
    async with running("education", linked, headers=HEADERS, clock=clock) as education:
        quiet, patched, chunked = runs = [await Run.created(education) for _ in range(3)]
        for run in runs:
            await reaches(run, "LOCKED")
        clock.advance(minutes=29)
        await patched.saved(patched.patch(0, 0))
        path = f"/internal/rag/documents/{chunked.document_ids[0]}/chunks:bulk"
        await education.http.post(path, json={"chunks": []})
        clock.advance(minutes=1)

        assert (await reaches(quiet, "FAILED"))["errorCode"] == "CALLBACK_TIMEOUT"
        assert [(await run.state())["status"] for run in runs[1:]] == [
            "SCRIPT_GENERATING",
            "LOCKED",
        ]
        await quiet.saved(quiet.patch(0, 0))
        assert (await reaches(quiet, "SCRIPT_GENERATING"))["errorCode"] is None
