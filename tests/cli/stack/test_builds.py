import os
from pathlib import Path

import psutil
import pytest
import redis

from cli.stack import builds, unprivileged
from cli.stack.postgres import Postgres
from cli.stack.valkey import Valkey
from tests.support.programs import only_wheels, program
from tests.support.servers import free_port, started
from tests.support.sql import rows_from

PARTS = ("bin/postgres", "bin/initdb", "bin/psql", "share/extension/vector.control")
AS_OURSELVES = {}


def write_script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


def installation(folder, version="18.2 (Debian 18.2-1)", without=None):
    """The files by which one is recognised. Returns the folder of its programs."""
    for part in set(PARTS) - {without}:
        write_script(folder / part, "true")
    answers = f"'PostgreSQL {version}' '{folder}/bin' '{folder}/share'"
    write_script(folder / "bin/pg_config", f"printf '%s\\n' {answers}")
    return folder / "bin"


@pytest.fixture
def on_path(monkeypatch):
    only_wheels(monkeypatch)
    return lambda *folders: monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))


def test_the_first_fitting_postgres_on_path_is_taken(tmp_path, on_path):
    old, fitting = installation(tmp_path / "old", "15.8"), installation(tmp_path / "내 프로그램")
    on_path(tmp_path / "missing", old, fitting, installation(tmp_path / "later"))

    assert builds.postgres(AS_OURSELVES).origin == str(fitting)


def test_debians_postgres_is_found_off_path(tmp_path, on_path, monkeypatch):
    monkeypatch.setattr(builds, "DEBIAN_POSTGRES", installation(tmp_path))

    assert builds.postgres(AS_OURSELVES).programs == tmp_path / "bin"


@pytest.mark.parametrize(
    "flaw",
    [{"version": "17.5"}, {"version": "19.0"}, *({"without": part} for part in PARTS)],
    ids=str,
)
def test_a_postgres_of_another_version_or_without_a_part_is_passed_over(tmp_path, on_path, flaw):
    on_path(installation(tmp_path, **flaw))

    assert builds.postgres(AS_OURSELVES).origin == "its wheel"


@pytest.mark.parametrize("broken", ["pg_config", "postgres"])
def test_a_postgres_that_does_not_run_is_passed_over(tmp_path, on_path, broken):
    on_path(installation(tmp_path))
    write_script(tmp_path / "bin" / broken, "echo 'libicu is missing' >&2; exit 127")

    assert builds.postgres(AS_OURSELVES).origin == "its wheel"


def test_root_passes_over_a_postgres_in_a_private_folder(tmp_path, on_path):
    tmp_path.chmod(0o700)
    on_path(installation(tmp_path))

    expected = "its wheel" if os.geteuid() == 0 else str(tmp_path / "bin")
    assert builds.postgres(unprivileged.server_account()).origin == expected


def test_valkey_comes_from_its_wheel_when_none_is_installed(tmp_path, on_path):
    with started(Valkey(tmp_path, free_port(), "secret")) as server:
        assert builds.VALKEY_WHEEL in psutil.Process(server.pid).exe()


@pytest.mark.conda_forge
def test_an_installed_valkey_is_the_one_that_runs(tmp_path):
    installed = program("valkey-server")

    with started(Valkey(tmp_path, free_port(), "secret")) as server:
        assert Path(installed).samefile(psutil.Process(server.pid).exe())
        with redis.Redis.from_url(server.url) as client:
            assert client.ping()


@pytest.mark.conda_forge
@pytest.mark.parametrize("order", [1, -1], ids=["made by the installed", "made by the wheel"])
def test_either_postgres_opens_the_others_data(tmp_path, monkeypatch, order):
    port = free_port()
    installed = Postgres(tmp_path, port, "secret")
    if installed.build.site_packages:
        pytest.skip("PostgreSQL 18 with pgvector is not installed")
    only_wheels(monkeypatch)
    first, second = [installed, Postgres(tmp_path, port, "secret")][::order]

    with started(first):
        maker = psutil.Process(first.pid).exe()
        url = first.create_database("docs", "secret", vector=True)
        rows_from(url, "CREATE TABLE t (word text PRIMARY KEY, v halfvec(2))")
        rows_from(url, "INSERT INTO t VALUES ('영수증', '[0,3]'), ('Zebra', '[4,1]')")
    with started(second):
        assert psutil.Process(second.pid).exe() != maker
        second.create_database("docs", "secret", vector=True)
        found = rows_from(url, "SELECT v <-> '[4,0]' AS distance FROM t WHERE word = '영수증'")

    assert found == [{"distance": 5}]
