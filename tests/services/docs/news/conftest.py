import pytest

from tests.services.docs.news.publisher import Publisher, Reader
from tests.support.services import running, standing_in


@pytest.fixture(scope="module")
async def publisher():
    site = Publisher()
    async with standing_in(site) as site.url:
        yield site


@pytest.fixture(scope="module")
async def docs(env, clock):
    """Its sweeps run only at start-up, so every poll and digest is a test's own."""
    async with running("docs", env | {"DOCS_SWEEP_SECONDS": "3600"}, clock=clock) as service:
        yield service


@pytest.fixture
def reader(user, publisher):
    return Reader(user, publisher)
