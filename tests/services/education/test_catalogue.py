from uuid import uuid4

import pytest

from tests.services.education.pipeline import Run


async def test_a_create_route_takes_an_id_once(education):
    body = {"id": str(uuid4()), "title": "안전 교육", "description": "100% {필수}"}
    first, second = [await education.http.post("/admin/edu", json=body) for _ in range(2)]

    assert (first.status_code, first.json(), second.status_code) == (201, {"id": body["id"]}, 409)
    assert body.items() <= (await education.http.get(f"/admin/edu/{body['id']}")).json().items()


async def test_a_new_source_set_waits_with_its_documents(education):
    run = await Run.prepared(education)
    body = run.source_set(id=str(uuid4()), documentIds=run.document_ids * 2)

    answer = await education.http.post("/video/source-sets", json=body)

    created = {"sourceSetId": body["id"], "status": "CREATED", "documentIds": run.document_ids}
    assert (answer.status_code, answer.json()) == (201, created)
    state = await run.get(f"/video/source-sets/{body['id']}")
    assert [each["documentId"] for each in state["documents"]] == run.document_ids
    assert (state["progress"], state["scriptId"], (await run.video())["status"]) == (
        None,
        None,
        "DRAFT",
    )


@pytest.mark.parametrize(
    ("fields", "status", "named"),
    [
        ({"educationId": str(uuid4())}, 404, "educationId"),
        ({"videoId": str(uuid4())}, 404, "videoId"),
        ({"documentIds": [str(uuid4())]}, 404, "documentId"),
        ({"documentIds": ["a.pdf"]}, 400, "documentIds[0]"),
        ({"documentIds": []}, 400, "documentIds"),
        ({"title": " "}, 400, "title"),
    ],
)
async def test_a_bad_source_set_is_refused_whole(education, run, fields, status, named):
    body = run.source_set(id=str(uuid4()), **fields)
    answer = await education.http.post("/video/source-sets", json=body)
    assert answer.status_code == status
    assert named in answer.json()["message"]
    assert (await education.http.get(f"/video/source-sets/{body['id']}")).status_code == 404


async def test_a_video_of_another_education_is_refused(education, run):
    body = run.source_set(videoId=(await Run.prepared(education)).video_id)
    assert (await education.http.post("/video/source-sets", json=body)).status_code == 400


async def test_a_lookup_says_what_is_missing(education, run):
    for params, status in [({"videoId": run.video_id}, 404), ({"videoId": "x"}, 400), ({}, 400)]:
        answer = await education.http.get("/scripts/lookup", params=params)
        assert answer.status_code == status
        assert "video" in answer.json()["message"]


async def test_a_set_can_be_changed_but_not_emptied(education, run):
    path, added = (
        f"/video/source-sets/{run.set_id}",
        (await Run.prepared(education)).document_ids[0],
    )
    change = {
        "title": "새 제목",
        "addDocumentIds": [added],
        "removeDocumentIds": run.document_ids[:1],
    }

    state = (await education.http.patch(path, json=change)).json()

    kept = [run.document_ids[1], added]
    assert (state["title"], [each["documentId"] for each in state["documents"]]) == (
        "새 제목",
        kept,
    )
    emptied = await education.http.patch(path, json={"title": "빈", "removeDocumentIds": kept})
    assert (emptied.status_code, await run.state()) == (400, state)
