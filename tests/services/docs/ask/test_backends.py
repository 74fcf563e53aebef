import json

import pytest

from tests.services.docs.ask.asking import ask, claim, claims, remember
from tests.services.docs.client import User
from tests.support.model import Raw
from tests.support.services import running


async def test_auto_tries_each_in_order_until_one_answers(user, model, cloud):
    await remember(user)
    model.will(Raw(400))
    cloud.will(claims(claim()))
    answer = await ask(user, backend="auto", debug=True)
    assert [(one["backend"], one["status"]) for one in answer["debug"]["attempts"]] == [
        ("qwen-macbook", "backend_unavailable"),
        ("mac-mini-default", "llm_error"),
        ("claude-cloud", "completed"),
    ]
    assert (answer["backend_requested"], answer["backend_used"]) == ("auto", "claude-cloud")


@pytest.mark.parametrize(
    ("has_default", "has_cloud", "used"),
    [
        (False, False, [None, None, None]),
        (True, False, ["mac-mini-default", "mac-mini-default", None]),
        (False, True, [None, "claude-cloud", "claude-cloud"]),
        (True, True, ["mac-mini-default", "mac-mini-default", "claude-cloud"]),
    ],
)
async def test_the_default_is_llm_base_url_and_never_another(
    env, model, cloud, has_default, has_cloud, used
):
    named = {"claude-cloud": {"base_url": cloud.url, "model": "m"}} if has_cloud else {}
    settings = env | {"DOCS_LLM_BACKENDS": json.dumps(named)} | (model.env if has_default else {})
    for stand_in in (model, cloud):
        stand_in.will(claims(claim()))
    async with running("docs", settings) as docs:
        user = await User.new(docs)
        await remember(user)
        for backend, expected in zip(("", "auto", "claude-cloud"), used, strict=True):
            answer = await ask(user, backend=backend)
            status = "completed" if expected else "backend_unavailable"
            assert (answer["backend_used"], answer["synthesis_status"]) == (expected, status)
            assert answer["citations"]
