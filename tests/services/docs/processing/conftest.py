import pytest

from tests.services.docs.client import jobs_done
from tests.support.model import StandInModel
from tests.support.services import standing_in


@pytest.fixture(scope="module")
async def model():
    stand_in = StandInModel("")
    async with standing_in(stand_in) as stand_in.url:
        yield stand_in


@pytest.fixture
def settled(user):
    async def read(document):
        await jobs_done(user.docs)
        return await user.read(document)

    return read
