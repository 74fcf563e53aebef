import json
import shutil

import pytest

from cli.stack.data_dir import DataDir
from cli.stack.roster import Roster
from cli.stack.valkey import Valkey
from tests.support.servers import free_port


@pytest.fixture
def data(tmp_path):
    (tmp_path / "data").mkdir()
    return DataDir(tmp_path / "data")


@pytest.fixture
def orphan(data):
    server = Valkey(data.valkey, free_port(), "secret")
    server.start()
    Roster(data).note(server)
    yield server
    server.stop()


def test_a_recorded_process_is_ended(data, orphan):
    assert Roster(data).end_orphans() == ["valkey"]
    assert not orphan.is_running()
    assert not data.pid_file("valkey").exists()


def test_a_process_that_only_shares_the_pid_is_left_alone(data, orphan):
    record = json.loads(data.processes.read_text())
    record["processes"]["valkey"]["started_at"] -= 60
    data.processes.write_text(json.dumps(record))

    assert Roster(data).end_orphans() == []
    assert orphan.is_ready()


def test_a_copy_of_the_folder_does_not_end_the_processes_of_the_original(data, orphan, tmp_path):
    copy = shutil.copytree(data.path, tmp_path / "copy")

    assert Roster(DataDir(copy)).end_orphans() == []
    assert orphan.is_ready()
