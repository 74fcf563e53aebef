import json
from contextlib import AsyncExitStack

import pytest

from tests.support.model import StandInModel
from tests.support.services import running, standing_in


@pytest.fixture(scope="module")
async def models():
    stand_ins = {name: StandInModel("") for name in ("mac-mini-default", "claude-cloud")}
    async with AsyncExitStack() as stack:
        for stand_in in stand_ins.values():
            stand_in.url = await stack.enter_async_context(standing_in(stand_in))
        yield stand_ins


@pytest.fixture
def model(models):
    models["mac-mini-default"].will("")
    return models["mac-mini-default"]


@pytest.fixture
def cloud(models):
    models["claude-cloud"].will("")
    return models["claude-cloud"]


@pytest.fixture(scope="module")
async def docs(env, clock, models):
    """With no LLM_BASE_URL nothing is analysed, so the stand-ins hear only questions."""
    async with standing_in(StandInModel("")) as stopped:
        pass
    urls = {"qwen-macbook": stopped} | {name: model.url for name, model in models.items()}
    backends = {name: {"base_url": f"{url}/v1", "model": name} for name, url in urls.items()}
    backends["impatient"] = backends["mac-mini-default"] | {"timeout": 0.2}
    settings = env | {"DOCS_LLM_BACKENDS": json.dumps(backends)}
    async with running("docs", settings, clock=clock) as service:
        yield service
