import os
import re
import shutil
import socket
import subprocess
import sys
import time

import asyncpg
import psutil
import pytest

from cli.stack import builds
from cli.stack import postgres as postgres_module
from cli.stack.errors import StackError
from cli.stack.postgres import Postgres
from tests.support.programs import only_wheels, program
from tests.support.servers import free_port, started

SITE_PACKAGES = builds.package_folder(builds.POSTGRES_WHEEL).parent


async def value_of(url: str, query: str):
    connection = await asyncpg.connect(url)
    try:
        return await connection.fetchval(query)
    finally:
        await connection.close()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with started(
        Postgres(tmp_path_factory.mktemp("a folder"), free_port(), "it's sécret")
    ) as server:
        yield server


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("fsync", "on"),
        ("synchronous_commit", "on"),
        ("server_encoding", "UTF8"),
        ("timezone", "UTC"),
        ("listen_addresses", "127.0.0.1"),
        ("max_connections", "300"),
    ],
)
async def test_it_is_durable_and_local(server, setting, value):
    assert await value_of(server.create_database("plain", "secret"), f"SHOW {setting}") == value


async def test_a_role_enters_only_its_own_database_and_only_with_its_password(server):
    url = server.create_database("mine", "secret")
    server.create_database("theirs", "other")

    for database in ("theirs", "postgres"):
        with pytest.raises(asyncpg.InsufficientPrivilegeError):
            await asyncpg.connect(url, database=database)
    with pytest.raises(asyncpg.InvalidPasswordError):
        await asyncpg.connect(url, password="other")


async def test_pgvector_is_there_when_asked_for(server):
    url = server.create_database("vectors", "a'b@c/d é", vector=True)

    assert await value_of(url, "SELECT '[0,3]'::vector <-> '[4,0]'") == 5


def test_the_wheels_pgvector_needs_no_avx_512():
    library = SITE_PACKAGES / builds.WHEEL_INSTALL / "lib/postgresql"
    [vector] = library.glob("vector.*")
    listing = subprocess.check_output([program("objdump"), "-d", vector], text=True)
    functions = dict(re.findall(r"^\w+ <(.+)>:\n((?:.+\n)+)", listing, re.MULTILINE))

    # Every AVX-512 vector instruction starts with the byte 62.
    using = {name for name, code in functions.items() if re.search(r":\t62 .*\t\w", code)}

    assert any("binary_quantize" in name for name in functions)
    # pgvector asks the processor before it calls the functions that have this in their name.
    assert {name for name in using if "Avx512" not in name} == set()


def test_a_processor_that_cannot_run_pgvector_is_explained(tmp_path, monkeypatch):
    crash = "COPY (SELECT) TO PROGRAM 'kill -ILL $PPID';\nSELECT v"
    script = postgres_module.CREATE_VECTOR.replace("SELECT v", crash)
    monkeypatch.setattr(postgres_module, "CREATE_VECTOR", script)
    server = Postgres(tmp_path, free_port(), "secret")
    with (
        started(server),
        pytest.raises(StackError, match=r"needs AVX2 on x86.\nSet DOCS_DATABASE_URL"),
    ):
        server.create_database("docs", "secret", vector=True)


async def test_data_outlives_a_restart_and_a_second_create(server):
    await value_of(server.create_database("kept", "old"), "CREATE TABLE t AS SELECT 7 AS n")

    server.stop()
    server.start()

    assert await value_of(server.create_database("kept", "new"), "SELECT n FROM t") == 7


async def test_it_starts_straight_after_kill_9(server):
    url = server.create_database("crashed", "secret")
    await value_of(url, "CREATE TABLE t AS SELECT 7 AS n")

    server.kill()
    server.stop()
    server.start()

    assert await value_of(url, "SELECT n FROM t") == 7


def test_it_starts_when_a_stranger_has_its_old_pid(server):
    lock = server.folder / "data/postmaster.pid"
    _, _, rest = lock.read_text().partition("\n")
    owner = lock.stat().st_uid
    server.stop()

    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, user=owner) as stranger:
        lock.write_text(f"{stranger.pid}\n{rest}")
        server.start()

        assert stranger.poll() is None


def test_an_interrupted_initdb_does_not_poison_the_folder(tmp_path):
    script = (
        "import sys, pathlib; from cli.stack.postgres import Postgres;"
        "Postgres(pathlib.Path(sys.argv[1]), int(sys.argv[2]), 'secret').start()"
    )
    port = free_port()
    with subprocess.Popen([sys.executable, "-c", script, tmp_path, str(port)]) as first:
        while not list(tmp_path.glob("initdb-*/data/PG_VERSION")):
            assert first.poll() is None
            time.sleep(0.005)
        initdb = psutil.Process(first.pid).children()[0]
        first.kill()
        os.killpg(initdb.pid, 9)

    server = Postgres(tmp_path, port, "secret")
    with started(server):
        server.create_database("whole", "secret", vector=True)


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(StackError, match=f"port {port}: address already in use"):
            Postgres(tmp_path, port, "secret").start()


def test_it_runs_unprivileged_below_a_private_folder_and_leaves_it_private(tmp_path, monkeypatch):
    tmp_path.chmod(0o700)
    installed, packages = SITE_PACKAGES, tmp_path / "packages"
    for part in (*builds.WHEEL_SERVER, builds.WHEEL_BIN / "psql"):
        (packages / part).parent.mkdir(parents=True, exist_ok=True)
        if (installed / part).exists():
            copy = shutil.copytree if (installed / part).is_dir() else shutil.copy
            copy(installed / part, packages / part)
    only_wheels(monkeypatch)
    monkeypatch.setattr(builds, "package_folder", packages.joinpath)
    modes = {folder: folder.stat().st_mode for folder in (packages, *packages.parents)}

    server = Postgres(tmp_path / "postgres", free_port(), "secret")
    with started(server):
        server.create_database("private", "secret", vector=True)
        process = psutil.Process(server.pid)
        ran = process.cmdline()[0]
        assert 0 not in process.uids()

    assert {folder: folder.stat().st_mode for folder in modes} == modes
    assert ran.startswith(str(packages)) or not shutil.which(ran), "a copy was left"
