import pytest

from tests.services.ledger.consult.asking import POLISHED, Asker
from tests.support.model import StandInModel
from tests.support.services import standing_in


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


@pytest.fixture
async def asker(user, model):
    return await Asker.of(user)
