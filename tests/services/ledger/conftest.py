import pytest
from redis.asyncio import from_url

from cli.stack.valkey import Valkey
from services.ledger.settings import Settings
from services.ledger.tokens.cache import EntitlementCache
from services.ledger.tokens.expiry import Expiry
from services.ledger.tokens.store import TokenStore
from shared.db import Database
from shared.redis import Redis
from tests.services.ledger.users import User, ledger_environment
from tests.support.clock import FakeClock
from tests.support.servers import free_port
from tests.support.services import running


@pytest.fixture(scope="module")
def redis_url(tmp_path_factory):
    """A Valkey for one file, since these tests leave locks behind, flush it and count commands."""
    server = Valkey(tmp_path_factory.mktemp("valkey"), free_port(), "valkey-in-tests")
    server.start()
    yield server.url
    server.stop()


@pytest.fixture(scope="module")
async def env(servers, redis_url):
    # The clock stands still, so a user's allowance of requests never refills. And it jumps, so
    # a test says when to sweep.
    return await ledger_environment(
        servers, REDIS_URL=redis_url, LEDGER_RATE_BURST="1000000", LEDGER_SWEEP_SECONDS="3600"
    )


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


@pytest.fixture(scope="module")
async def replica(env, module_clock):
    async with running("ledger", env, clock=module_clock) as service:
        yield service


@pytest.fixture
async def valkey(redis_url):
    # Not the service's client, whose one second to connect a busy machine can overrun.
    patience = {"socket_timeout": 60, "socket_connect_timeout": 60}
    async with from_url(redis_url, protocol=2, **patience) as client:
        yield client


@pytest.fixture
async def user(ledger):
    """A user not seen before, whose journal must add up when the test ends."""
    user = User(ledger)
    yield user
    await user.audit()


@pytest.fixture
async def sweep(env, clock):
    """One round of the sweeps, as another replica would run them."""
    settings = Settings.from_env(env)
    async with Database(settings) as db, Redis(settings.redis_url, timeout=60) as redis:
        expiry = Expiry(TokenStore(db, settings.zone), EntitlementCache(redis), clock)

        async def sweep():
            await expiry.release_stale_reservations()
            await expiry.forget_old_keys()

        yield sweep
