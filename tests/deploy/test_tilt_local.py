"""`tilt up -- --local`, by Tilt itself, with no cluster and no Docker engine."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

from cli.catalogue import SERVICES
from tests.deploy.manifests import ROOT
from tests.mesh.up import (
    PATIENCE_SECONDS,
    eventually,
    free_port_offset,
    is_alive,
    plain_environment,
)
from tests.support.programs import program
from tests.support.servers import free_port

pytestmark = pytest.mark.conda_forge

# Each look at Tilt's resources starts a process, which competes with those it waits for.
PAUSE_SECONDS = 1


class Checkout:
    """A copy of the source that is installed already, so that a test may edit it."""

    def __init__(self, folder):
        program("make")
        self.folder, self.offset, self.port = folder, free_port_offset(), free_port()
        for name in ("cli", "services", "shared"):
            shutil.copytree(ROOT / name, folder / name)
        for name in ("Tiltfile", "tilt.yaml"):
            shutil.copy(ROOT / name, folder)
        (folder / ".venv").symlink_to(sys.prefix)
        (folder / "Makefile").write_text("install:\n")
        # A Jaeger of the developer's own would take its usual ports.
        path = [each for each in os.get_exec_path() if not any(Path(each).glob("jaeger*"))]
        self.environment = plain_environment() | {
            "PATH": os.pathsep.join(path),
            "HOME": str(folder),
            "PYTHONPATH": str(folder),
            "KUBECONFIG": os.devnull,
            "DOCKER_HOST": f"unix://{os.devnull}",
            "TILT_DISABLE_ANALYTICS": "1",
            "TILT_HOST": "127.0.0.1",
            "TILT_PORT": str(self.port),
        }

    def run(self, *command):
        return subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE_SECONDS,
        )

    def resources(self):
        answer = self.run(program("tilt"), "get", "uiresources", "--output=json")
        items = json.loads(answer.stdout)["items"] if answer.returncode == 0 else []
        return {each["metadata"]["name"]: each["status"] for each in items}

    def get(self, service, path):
        with suppress(httpx.TransportError):
            url = f"http://127.0.0.1:{SERVICES[service].port + self.offset}{path}"
            return httpx.get(url, trust_env=False, verify=False).text
        return ""


@pytest.fixture(scope="module")
def tilt(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("a checkout"))
    log = checkout.folder / "tilt.log"
    flags = ["--local", f"--port-offset={checkout.offset}"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            [program("tilt"), "up", "--stream", "--", *flags],
            cwd=checkout.folder,
            env=checkout.environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )

    def is_green():
        assert process.poll() is None
        # Not by its log, where Tilt also reports races of its own, which it then tries again.
        found = checkout.resources()
        for name in found.keys() & {"stores", *SERVICES}:
            status = found[name]
            assert "error" not in (status.get("updateStatus"), status.get("runtimeStatus")), name
        if not all(name in found and "ok" in checkout.get(name, "/readyz") for name in SERVICES):
            return False
        return all(found[name]["runtimeStatus"] == "ok" for name in ["stores", *SERVICES])

    try:
        eventually(is_green, "Tilt's resources", pause=PAUSE_SECONDS)
        yield checkout
    finally:
        print(log.read_text())
        started = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE_SECONDS)
            eventually(lambda: not any(map(is_alive, started)), "what Tilt started to end")
        finally:
            process.kill()
            for each in filter(is_alive, started):
                each.kill()


def test_the_demo_passes_by_its_button_and_status_is_clean(tilt):
    assert tilt.run(program("tilt"), "trigger", "demo").returncode == 0
    [build] = eventually(
        lambda: tilt.resources()["demo"].get("buildHistory"), "the demo", pause=PAUSE_SECONDS
    )

    said = tilt.run(program("tilt"), "logs", "demo").stdout
    assert not build.get("error"), said
    assert f"Every result from {', '.join(SERVICES)} is right" in said
    status = tilt.run(".venv/bin/quintet", "status", "--timeout=100")
    assert status.returncode == 0, status.stdout


def test_an_edit_is_served_and_a_new_migration_is_applied(tilt):
    def builds():
        return {name: len(each.get("buildHistory", [])) for name, each in tilt.resources().items()}

    before, app = builds(), tilt.folder / "services/vocab/app.py"
    app.write_text(app.read_text().replace('summary="', 'summary="Edited. '))
    eventually(lambda: "Edited. " in tilt.get("vocab", "/schema/openapi.json"), "the edit")
    assert builds() == before

    (app.parent / "migrations/9999_notes.sql").write_text("create table notes ()")
    eventually(lambda: "Applied 9999_notes" in (tilt.folder / "tilt.log").read_text(), "migrating")
    eventually(lambda: "ok" in tilt.get("vocab", "/readyz"), "vocab")


@pytest.mark.parametrize(
    ("name", "says", "is_run"),
    [
        ("jaeger", "receivers:", True),
        ("jaeger-all-in-one", "--collector.otlp.enabled", True),
        ("jaeger-all-in-one", "--collector.zipkin.host-port", False),
    ],
)
def test_a_jaeger_on_path_that_takes_otlp_gets_the_traces(tmp_path, name, says, is_run):
    for each in ("Tiltfile", "tilt.yaml"):
        shutil.copy(ROOT / each, tmp_path)
    (tmp_path / name).write_text(f"#!/bin/sh\necho ' {says}'\n")
    (tmp_path / name).chmod(0o755)
    environment = {
        "PATH": f"{tmp_path}{os.pathsep}{os.defpath}",
        "HOME": str(tmp_path),
        "KUBECONFIG": os.devnull,
        "DOCKER_HOST": f"unix://{os.devnull}",
        "TILT_DISABLE_ANALYTICS": "1",
    }
    command = [program("tilt"), "alpha", "tiltfile-result", "--", "--local"]

    result = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))

    found = {each["Name"]: each["DeployTarget"] for each in result["Manifests"]}
    assert ("jaeger" in found) == is_run
    for service in SERVICES:
        assert ("OTEL_EXPORTER_OTLP_ENDPOINT" in str(found[service]["ServeCmd"])) == is_run
        assert ("Traces" in str(found[service]["Links"])) == is_run
