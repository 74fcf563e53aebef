"""The recording of the Tiltfile's calls, which the other tests trust, against Tilt itself."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.deploy.manifests import ROOT
from tests.deploy.tilt import TILTFILE, PortForward, Refused, Tilt
from tests.support.programs import program

MISTAKES = [
    ("live_update=", "live_updates=", "unexpected keyword argument 'live_updates'"),
    ("port_forwards=forward", "ports=forward", "unexpected keyword argument 'ports'"),
    ('        ".",\n', "", "missing a required argument: 'context'"),
    ("auto_init=False", 'auto_init="no"', "auto_init has the wrong type"),
    ("k8s_yaml(", "k8s_apply(", "`k8s_apply` not found"),
    ("=steps", "=steps[::-1]", "the steps are out of order"),
    ("=steps", '=steps[:1] + [run("true")] + steps[1:]', "the steps are out of order"),
    ("=steps", "=steps[1:]", "a step is in no live_update"),
    ('image["root"] + "/" + path', "path", "cli is not absolute"),
    ("k8s_resource(name,", 'k8s_resource(name + "ql",', "postgresql is no workload"),
    ('["backing"])', '["backing servers"])', "'backing servers' is no label"),
    ('"http://localhost:%d" %', 'f"http://localhost:%d" %', "f-string"),
]
# Tilt loads a file with one of these, so the recording is the stricter.
TOLERATED_MISTAKES = [
    ('only=synced + image["rebuild"]', "only=synced", "pyproject.toml is not watched"),
    ('"quintet-" + name', '"quintet/" + name', "no container runs quintet/vocab"),
    ('=service["needs"]', '=["redis"]', "redis is no resource"),
]
MANUAL_FROM_THE_START = 2
TILTFILE_ERROR = 5


def evaluated_by_tilt(source, folder):
    """Tilt reads the file and stops there. It is given no cluster and no Docker engine."""
    checkout = folder / "checkout"
    checkout.mkdir()
    for name in ("Dockerfile", "tilt.yaml", "k8s"):
        (checkout / name).symlink_to(ROOT / name)
    (checkout / "Tiltfile").write_text(source)
    environment = {
        "PATH": str(Path(program("kubectl")).parent),
        "HOME": str(folder),
        "KUBECONFIG": os.devnull,
        "DOCKER_HOST": f"unix://{os.devnull}",
        "TILT_DISABLE_ANALYTICS": "1",
    }
    command = [program("tilt"), "alpha", "tiltfile-result"]
    return subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(("right", "wrong", "cause"), MISTAKES + TOLERATED_MISTAKES)
def test_the_recording_refuses_a_mistake(right, wrong, cause):
    assert TILTFILE.count(right) == 1

    with pytest.raises(Refused, match=re.escape(cause)):
        Tilt(TILTFILE.replace(right, wrong))


@pytest.mark.conda_forge
@pytest.mark.parametrize(("right", "wrong"), [mistake[:2] for mistake in MISTAKES])
def test_tilt_refuses_it_too(right, wrong, tmp_path):
    done = evaluated_by_tilt(TILTFILE.replace(right, wrong), tmp_path)

    assert done.returncode == TILTFILE_ERROR, done.stderr


@pytest.mark.conda_forge
def test_tilt_finds_what_the_recording_holds(tmp_path):
    recorded, done = Tilt(TILTFILE), evaluated_by_tilt(TILTFILE, tmp_path)
    assert done.returncode == 0, done.stderr
    found = {each["Name"]: each for each in json.loads(done.stdout)["Manifests"]}
    del found["uncategorized"]  # the namespace, and other objects that belong to no workload

    assert set(found) == {*recorded.workloads, *recorded.buttons}
    for name, given in (recorded.workloads | recorded.buttons).items():
        assert (found[name]["ResourceDependencies"] or []) == given.get("resource_deps", [])
    for name, given in recorded.workloads.items():
        [forward] = found[name]["DeployTarget"]["portForwardTemplateSpec"]["forwards"]
        assert PortForward(forward["localPort"], forward["containerPort"]) == given["port_forwards"]
    for name, given in recorded.buttons.items():
        assert found[name]["DeployTarget"]["UpdateCmdSpec"]["args"] == ["sh", "-c", given["cmd"]]
        assert found[name]["TriggerMode"] == MANUAL_FROM_THE_START
    for ref, given in recorded.images.items():
        [image] = found[ref.removeprefix("quintet-")]["ImageTargets"]
        update, (fall_back, *syncs) = image["LiveUpdateSpec"], given["live_update"]
        assert update["stopPaths"] == fall_back.paths
        assert update["syncs"] == [
            {"localPath": step.paths[0], "containerPath": step.remote} for step in syncs
        ]
