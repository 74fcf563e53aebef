from tests.services.vocab.worker import BLOCK, TOKEN
from tests.support.services import running


async def test_a_body_is_shown_once_in_its_own_spelling_beside_the_real_error(servers):
    env = await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN=TOKEN)
    async with running("vocab", env) as vocab:
        assert (await vocab.http.get("/schema")).status_code == 200
        document = (await vocab.http.get("/schema/openapi.json")).json()

    def fields(part):
        name = part["content"]["application/json"]["schema"]["$ref"].split("/")[-1]
        return set(document["components"]["schemas"][name]["properties"])

    operation = document["paths"][BLOCK]["post"]
    assert fields(operation["requestBody"]) >= {"job_id", "vocabulary_items"}
    assert not fields(operation["requestBody"]) & {"jobId", "vocabularyItems"}
    assert fields(operation["responses"]["200"]) >= {"jobId", "blockId", "saved"}
    assert fields(operation["responses"]["4XX"]) == {"success", "error_code", "message"}
    assert operation["security"] == [{"X-Callback-Token": []}]
    assert document["components"]["securitySchemes"]["X-Callback-Token"]["in"] == "header"
