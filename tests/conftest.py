import pytest
from hypothesis import HealthCheck, settings

from cli.stack.postgres import Postgres
from cli.stack.valkey import Valkey
from tests.support.clock import FakeClock
from tests.support.collector import Collector
from tests.support.servers import Servers, free_port, started

pytest_plugins = ["tests.support.alone", "tests.support.no_skips"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """One real PostgreSQL and one real Valkey for the whole run."""
    postgres = Postgres(tmp_path_factory.mktemp("postgres"), free_port(), "postgres-in-tests")
    valkey = Valkey(tmp_path_factory.mktemp("valkey"), free_port(), "valkey-in-tests")
    with started(postgres), started(valkey):
        yield Servers(postgres, valkey)


@pytest.fixture(autouse=True)
def unconfigured_logs(monkeypatch):
    """A command run in this process would set up logging for every later test."""
    monkeypatch.setattr("shared.telemetry.logs.configure_logs", lambda *_: None)


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def collector():
    with Collector() as listening:
        yield listening
