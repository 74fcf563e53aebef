import re
import subprocess
import sys
from graphlib import TopologicalSorter
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from cli.catalogue import PROOVY_PORT, SERVICES
from cli.demo.samples import SOURCE_SET
from cli.reload import watched
from cli.stack.web_process import WebProcess
from tests.deploy.manifests import ROOT, environment_of, named, pod_of, render
from tests.deploy.tilt import TILTFILE, PortForward, Tilt, TriggerMode, within
from tests.mesh.up import Up, free_port_offset, plain_environment
from tests.support.programs import program
from tests.support.servers import started


def stack():
    return yaml.safe_load((ROOT / "tilt.yaml").read_text())


def container_of(objects, name):
    return next(each for each in pod_of(objects, name)["containers"] if each["name"] == name)


def response_to(tilt, service, path):
    """What Tilt does to a service when a file changes."""
    image = tilt.images[f"quintet-{service}"]
    assert (ROOT / path).exists()
    if not within(path, image["only"]):
        return "nothing"
    first = next((step.kind for step in image["live_update"] if within(path, step.paths)), None)
    return "sync" if first == "sync" else "rebuild"


@pytest.fixture(scope="module")
def tilt():
    return Tilt(TILTFILE)


def test_tilt_the_manifests_and_the_cli_name_the_same_services(tilt):
    assert list(stack()["services"]) == list(SERVICES)
    assert set(tilt.images) == {f"quintet-{name}" for name in SERVICES}
    assert set(tilt.workloads) == set(named(tilt.objects, "Deployment"))
    assert set(named(render("prod"), "Deployment")) == set(SERVICES)


@pytest.mark.parametrize("overlay", ["dev", "prod"])
@pytest.mark.parametrize("service", SERVICES.values(), ids=SERVICES)
def test_they_agree_on_each_port(tilt, overlay, service):
    objects, name, port = render(overlay), service.name, service.port
    container = container_of(objects, name)
    own = {entry["name"]: entry.get("value") for entry in container["env"]}

    assert tilt.workloads[name]["port_forwards"] == PortForward(port, port)
    assert [each["containerPort"] for each in container["ports"]] == [port]
    assert [each["port"] for each in named(objects, "Service")[name]["spec"]["ports"]] == [port]
    assert own[service.variable("PORT")] == str(port)


def test_each_forward_reaches_a_container_from_a_port_of_its_own(tilt):
    forwards = {name: each["port_forwards"] for name, each in tilt.workloads.items()}

    for name, forward in forwards.items():
        ports = container_of(tilt.objects, name)["ports"]
        assert forward.container in [each["containerPort"] for each in ports]
    assert len({forward.local for forward in forwards.values()}) == len(forwards)
    assert forwards["proovy"].container == PROOVY_PORT
    signed = environment_of(tilt.objects, container_of(tilt.objects, "chat"))["AWS_ENDPOINT_URL"]
    assert signed == f"http://localhost:{forwards['s3'].local}"


def test_a_service_waits_for_what_it_uses(tilt):
    needs = {name: tilt.workloads[name]["resource_deps"] for name in SERVICES}

    TopologicalSorter(needs).prepare()
    for name, service in SERVICES.items():
        assert "postgres" in needs[name]
        assert ("valkey" in needs[name]) == service.uses_redis
        assert "s3" in needs[name]


@pytest.mark.parametrize("name", SERVICES)
def test_an_edit_is_synced_to_where_the_service_reloads_from(tilt, name):
    image, container = tilt.images[f"quintet-{name}"], container_of(tilt.objects, name)
    dockerfile = (ROOT / "Dockerfile").read_text()
    [workdir] = set(re.findall(r"^WORKDIR (\S+)", dockerfile, re.MULTILINE))
    synced = {step.paths[0]: step.remote for step in image["live_update"] if step.remote}

    assert f" AS {image['target']}\n" in dockerfile
    assert image["build_args"] == {"SERVICE": name}
    assert "--reload" in container["args"]
    assert not container["securityContext"]["readOnlyRootFilesystem"]
    assert all((ROOT / path).exists() for path in image["only"])
    for folder in watched(name):
        path = str(folder.relative_to(ROOT))
        assert synced[path] == f"{workdir}/{path}"


@pytest.mark.parametrize("name", SERVICES)
def test_only_dependencies_and_migrations_rebuild_an_image(tilt, name):
    migration = min((ROOT / "services" / name / "migrations").glob("*.sql"))

    for path in ("requirements.lock", "pyproject.toml", migration):
        assert response_to(tilt, name, path) == "rebuild"
    for path in (f"services/{name}/app.py", "shared/server.py", "README.md"):
        assert response_to(tilt, name, path) == "sync"
    for other in SERVICES.keys() - {name}:
        assert response_to(tilt, other, migration) == "nothing"
        assert response_to(tilt, other, f"services/{name}/app.py") == "nothing"


def test_buttons_wait_to_be_pressed(tilt):
    assert set(tilt.buttons) == {"tests", "demo"}
    for button in tilt.buttons.values():
        assert (button["auto_init"], button["trigger_mode"]) == (False, TriggerMode.MANUAL)


def test_the_tests_button_runs_pytest_without_the_clusters_settings(tilt):
    program("make")
    button = tilt.buttons["tests"]
    rehearsal = plain_environment() | {"MAKEFLAGS": "n"}

    shown = subprocess.check_output(button["cmd"], shell=True, cwd=ROOT, env=rehearsal, text=True)

    assert ".venv/bin/pytest" in shown
    assert button["env"] == {}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """Local processes stand where the port forwards would, with the overlay's secrets."""
    folder, offset, moved = tmp_path_factory.mktemp("tilt"), free_port_offset(), stack()
    objects = render("dev")
    settings = {
        "PROOVY_AI_HOST": f"http://127.0.0.1:{PROOVY_PORT + offset}",
        "CHAT_METERING_URL": f"http://127.0.0.1:{SERVICES['ledger'].port + offset}",
    }
    for name, service in SERVICES.items():
        moved["services"][name]["local"] = service.port + offset
        given = environment_of(objects, container_of(objects, name))
        settings |= {key: given[key] for key in given.keys() & {*service.secrets, "DOCS_USERNAME"}}
    proovy = WebProcess(
        "proovy",
        ["cli.demo.proovy", "--port", str(PROOVY_PORT + offset)],
        host="127.0.0.1",
        port=PROOVY_PORT + offset,
        probe="/health",
        environment=plain_environment(),
        log=folder / "proovy.log",
    )
    with started(proovy), Up(folder, environment=settings, port_offset=offset):
        yield Tilt(TILTFILE, {"tilt.yaml": moved})


def test_the_demo_button_adds_samples_and_passes_each_time(live, tmp_path):
    program("make")
    button = live.buttons["demo"]
    # A checkout that is installed already, and where `quintet up` never ran.
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "Makefile").write_text("install:\n")

    def shell(command):
        environment = plain_environment() | button["env"]
        done = subprocess.run(
            command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    for _ in range(2):
        shown = shell(button["cmd"])
        assert f"Every result from {', '.join(SERVICES)} is right" in shown

    program("curl")
    lines = [line for line in shown.splitlines() if line.startswith("curl ")]
    answers = [shell(f"{line} --fail") for line in lines]
    assert len(answers) == len(SERVICES)
    assert SOURCE_SET in answers[1]
    assert not live.scrubs_secrets


@pytest.mark.parametrize("name", SERVICES)
def test_each_link_leads_somewhere(live, name):
    links = {link.name: link.url for link in live.workloads[name]["links"]}

    traces = urlsplit(links.pop("Traces"))

    assert traces.port == live.workloads["jaeger"]["port_forwards"].local
    assert traces.query == f"service={name}"
    assert "OpenAPI" in links
    for url in links.values():
        assert httpx.get(url, timeout=60, trust_env=False).status_code == 200
