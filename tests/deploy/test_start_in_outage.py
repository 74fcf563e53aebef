"""A new pod of vocab, as production's manifest runs it, with PostgreSQL away."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import httpx

from cli.stack.postgres import Postgres
from tests.deploy.manifests import pod_of, render, running
from tests.mesh.blocks import post_block, stored_blocks
from tests.mesh.up import eventually
from tests.support.servers import free_port, started


def test_it_keeps_callbacks_and_migrates_and_stores_them_afterwards(tmp_path):
    pod = pod_of(render("prod"), "vocab")
    [migration], [container] = pod["initContainers"], pod["containers"]
    postgres, log = Postgres(tmp_path / "postgres", free_port(), "superuser"), tmp_path / "log"

    def readiness():
        with suppress(httpx.TransportError):
            return httpx.get(f"{env['VOCAB_URL']}/readyz", trust_env=False, timeout=30).status_code

    with started(postgres), log.open("wb") as output:
        port = free_port()
        env = {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}",
            "VOCAB_PORT": str(port),
            "VOCAB_URL": f"http://127.0.0.1:{port}",
            "VOCAB_DATABASE_URL": postgres.create_database("vocab", "secret"),
            "VOCAB_STORAGE_URL": (tmp_path / "objects").as_uri(),
            "EXTERNAL_CALLBACK_TOKEN": "token",
        }
        with running(container, env=env):
            # Or a rollout would replace the old pods although its migration fails.
            eventually(lambda: readiness() == 503, "the pending migration to be noticed")
            postgres.stop()
            with running(migration, env=env, stdout=output, stderr=output):
                eventually(lambda: "Error" in log.read_text(), "the migration to fail")
                eventually(lambda: readiness() == 200, "vocab to be ready")
                assert post_block(env, "in the outage").status_code == 202

                postgres.start()

                eventually(lambda: "up to date" in log.read_text(), "the migration")
                assert eventually(lambda: stored_blocks(env), "the block") == ["in the outage"]
