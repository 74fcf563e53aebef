import pytest

from tests.services.ledger.users import SECRETS, User
from tests.support.clock import FakeClock
from tests.support.services import running


@pytest.fixture(scope="module")
async def env(servers):
    # The clock stands still, so a user's allowance of requests never refills.
    return await servers.environment("ledger", **SECRETS, LEDGER_RATE_BURST="1000000")


@pytest.fixture(scope="module")
def module_clock():
    return FakeClock()


@pytest.fixture(autouse=True)
def clock(module_clock):
    """The clock of `ledger`. Each test starts at noon in Seoul on 10 March 2026."""
    module_clock.now = FakeClock().now
    return module_clock


@pytest.fixture(scope="module")
async def ledger(env, module_clock):
    async with running("ledger", env, clock=module_clock) as service:
        yield service


@pytest.fixture
async def user(ledger):
    """A user not seen before, whose journal must add up when the test ends."""
    user = User(ledger)
    yield user
    await user.audit()
