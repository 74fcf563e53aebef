import pytest

from tests.services.vocab.worker import HEADERS, TOKEN
from tests.support.services import running


@pytest.fixture(scope="module")
async def env(servers):
    return await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN=TOKEN)


@pytest.fixture(scope="module")
async def vocab(env):
    async with running("vocab", env, headers=HEADERS) as service:
        yield service
