import pytest

from tests.services.education.pipeline import Run, chapter, scene


@pytest.fixture(scope="module")
def env(env):
    """A sweep's statements would be counted with a script's."""
    return env | {"EDUCATION_SWEEP_SECONDS": "3600"}


async def test_an_approved_script_stays_linked_when_a_new_version_comes(education, run):
    approved = await run.saved(run.final())
    answer = (await education.http.post(f"/scripts/{approved}/approve")).json()
    assert (answer["status"], answer["scriptId"]) == ("SCRIPT_APPROVED", approved)

    newer = await run.saved(run.final(chapter(0)))

    assert await run.video() == answer
    assert (await run.get(f"/scripts/{newer}"))["version"] == 2
    await education.http.post(f"/scripts/{newer}/approve")
    assert (await run.video())["scriptId"] == newer


async def test_a_draft_cannot_be_approved(education, run):
    draft = await run.saved(run.patch(0, 0))
    assert (await education.http.post(f"/scripts/{draft}/approve")).status_code == 409


async def test_the_number_of_statements_does_not_grow_with_the_scenes(education):
    async def statements():
        lines = (await education.http.get("/metrics")).text.splitlines()
        counts = [
            line for line in lines if line.startswith("db_client_operation_duration_seconds_count")
        ]
        return sum(float(line.split()[-1]) for line in counts)

    used = []
    for chapters in (1, 40):
        run = await Run.created(education)
        before = await statements()
        script_id = await run.saved(
            run.final(*[chapter(n, *map(scene, range(25))) for n in range(chapters)])
        )
        assert (
            len((await run.get(f"/internal/scripts/{script_id}/render-spec"))["scenes"])
            == 25 * chapters
        )
        used.append(await statements() - before)
    assert 0 < used[0] == used[1]
