import pytest
from redis.asyncio import Redis

from tests.services.ledger.consult.asking import POLISHED, Asker
from tests.support.model import StandInModel
from tests.support.services import running, standing_in


@pytest.fixture(scope="module")
async def model_server():
    model = StandInModel()
    async with standing_in(model) as model.url:
        yield model


@pytest.fixture
def model(model_server):
    model_server.will(POLISHED)
    return model_server


@pytest.fixture(scope="module")
def env(env, model_server):
    return env | model_server.env


@pytest.fixture(scope="module")
async def replica(env, module_clock):
    async with running("ledger", env, clock=module_clock) as service:
        yield service


@pytest.fixture
async def asker(user, model):
    return await Asker.of(user)


@pytest.fixture
async def valkey(env):
    async with Redis.from_url(env["REDIS_URL"], protocol=2) as client:
        yield client
