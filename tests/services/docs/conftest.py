import pytest

from tests.services.docs.client import SETTINGS, User, jobs_done
from tests.support.clock import FakeClock
from tests.support.servers import patient
from tests.support.services import running
from tests.support.waiting import PATIENCE_SECONDS


@pytest.fixture(autouse=True)
def patient_searches(monkeypatch):
    """A search waits only seconds for the index, which a busy machine can take longer to build."""
    for limit in ("_EDIT_SECONDS", "_REST_SECONDS", "_ANALYSER_SECONDS"):
        monkeypatch.setattr(f"services.docs.indexing.service.{limit}", PATIENCE_SECONDS)


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    return tmp_path_factory.mktemp("objects")


@pytest.fixture(scope="module")
async def env(servers, objects):
    return await servers.environment(
        "docs", DOCS_STORAGE_URL=objects.as_uri(), **SETTINGS, **patient("docs")
    )


@pytest.fixture(scope="module")
def clock():
    return FakeClock()


@pytest.fixture(scope="module")
async def docs(env, clock):
    async with running("docs", env, clock=clock) as service:
        yield service


@pytest.fixture
async def user(docs):
    return await User.new(docs)


@pytest.fixture
def settled(user):
    async def read(document):
        await jobs_done(user.docs)
        return await user.read(document)

    return read
