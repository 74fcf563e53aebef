import psutil
import pytest
import redis

from cli.stack.valkey import Valkey
from tests.support.servers import free_port, started

PASSWORD = 'a "quoted" pass@word'


@pytest.fixture
def server(tmp_path):
    with started(Valkey(tmp_path, free_port(), PASSWORD)) as server:
        yield server


def test_it_answers_at_its_url_again_after_a_restart(server):
    first = psutil.Process(server.pid)
    server.stop()
    assert not first.is_running()

    server.start()

    with redis.Redis.from_url(server.url) as client:
        assert client.config_get("bind") == {"bind": "127.0.0.1"}


def test_it_needs_a_password_that_is_not_on_its_command_line(server):
    with (
        redis.Redis("127.0.0.1", server.port, retry=None) as client,
        pytest.raises(redis.AuthenticationError),
    ):
        client.ping()
    assert "quoted" not in " ".join(psutil.Process(server.pid).cmdline())
