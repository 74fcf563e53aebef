import sys
from contextlib import ExitStack
from unittest.mock import patch

import pytest
import structlog
from hypothesis import HealthCheck, settings

from cli.stack.postgres import SETTINGS, Postgres
from cli.stack.valkey import Valkey
from tests.support.clock import FakeClock
from tests.support.collector import Collector
from tests.support.servers import Servers, free_port, started

pytest_plugins = ["tests.support.costs", "tests.support.heap", "tests.support.no_skips"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Not to the `sys.stdout` of the moment: a command that runs in a thread has swapped it for its own,
# and would get a service's lines in its output.
structlog.configure(logger_factory=structlog.WriteLoggerFactory(sys.__stderr__))


def pytest_collection_modifyitems(items):
    """The files that start whole stacks go first, or the run would end with one of them alone."""
    items.sort(key=lambda item: item.path.parent.name not in ("mesh", "deploy", "compatibility"))


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """One real PostgreSQL and one real Valkey for the whole run."""
    postgres = Postgres(tmp_path_factory.mktemp("postgres"), free_port(), "postgres-in-tests")
    valkey = Valkey(tmp_path_factory.mktemp("valkey"), free_port(), "valkey-in-tests")
    with ExitStack() as stack:
        # A login's 4,096 rounds of hashing run on the event loop that tests and services share.
        # Autovacuum would visit every database that an earlier test left, each minute.
        with patch.dict(SETTINGS, scram_iterations="1", autovacuum="off"):
            stack.enter_context(started(postgres))
        stack.enter_context(started(valkey))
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
