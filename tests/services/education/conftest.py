import pytest

from tests.services.education.pipeline import HEADERS, TOKEN, Run
from tests.support.services import running


@pytest.fixture(scope="module")
async def env(servers):
    return await servers.environment("education", INTERNAL_TOKEN=TOKEN)


@pytest.fixture(scope="module")
async def education(env):
    async with running("education", env, headers=HEADERS) as service:
        yield service


@pytest.fixture
async def run(education):
    return await Run.created(education)
