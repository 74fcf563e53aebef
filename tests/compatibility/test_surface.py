import json
import shutil
import subprocess
import sys

import pytest

from tests.compatibility.names import broken_names
from tests.compatibility.releases import RELEASES, ROOT, Commit
from tests.compatibility.surface import FILES, NAMES, breaks


def regenerate(root):
    """In a new process, since the order of a union's members depends on what was imported."""
    command = [sys.executable, "-m", "tests.compatibility.surface", root]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")


def text(root, file):
    assert (root / file).exists(), f"{file} is missing: run `make openapi`"
    return (root / file).read_text("utf-8")


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    root = tmp_path_factory.mktemp("surface")
    done = regenerate(root)
    assert done.returncode == 0, done.stderr
    return root


@pytest.mark.parametrize("file", FILES)
def test_no_caller_is_broken(current, file):
    # A release's own copy counts too, so deleting the file does not get round the promise.
    promised = {"the committed file": text(ROOT, file)}
    promised |= {release: Commit(release).text(file) for release in RELEASES}
    for source, old in promised.items():
        found = breaks(file, old, text(current, file))
        assert not found, "\n".join([f"This breaks callers of {source}:", *found])


@pytest.mark.parametrize("file", FILES)
def test_the_committed_file_is_up_to_date(current, file):
    is_current = text(ROOT, file) == text(current, file)
    assert is_current, f"{file} is out of date: run `make openapi`"


def test_regenerating_writes_additions_and_refuses_breaks(current, tmp_path):
    def edit(file, change):
        content = json.loads(text(tmp_path, file))
        change(content)
        (tmp_path / file).write_text(json.dumps(content), "utf-8")
        return text(tmp_path, file)

    shutil.copytree(current, tmp_path, dirs_exist_ok=True)
    edit("openapi/chat.json", lambda old: old["paths"].pop("/healthz"))
    (tmp_path / "openapi/docs.json").unlink()
    (tmp_path / "openapi/ledger.json").write_text("<<<<<<< HEAD")
    gone = {"/gone": {"get": {"responses": {}}}}
    refused = {
        "openapi/ledger.json": "<<<<<<< HEAD",
        "openapi/vocab.json": edit("openapi/vocab.json", lambda old: old["paths"].update(gone)),
        NAMES: edit(NAMES, lambda old: old["quintet up"].update({"--gone": "optional"})),
    }

    done = regenerate(tmp_path)

    assert done.returncode == 1
    assert "GET /gone route: removed" in done.stderr
    assert "quintet up --gone: removed" in done.stderr
    assert "openapi/ledger.json is not JSON" in done.stderr
    for file in FILES:
        assert text(tmp_path, file) == refused.get(file, text(current, file)), file


def test_the_names_are_those_that_users_type(current):
    names = json.loads(text(current, NAMES))
    assert names["vocab settings"]["EXTERNAL_CALLBACK_TOKEN"] == "required"
    assert names["vocab settings"]["VOCAB_PORT"] == "optional"
    assert names["quintet docs add-feed"]["--country"] == "required"
    assert names["quintet token"]["argument 1 = ledger"] == "optional"


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ({}, ["up: removed"]),
        ({"up": {"-b": "required"}}, ["up -a: removed"]),
        ({"up": {"-a": "required", "-b": "required"}}, ["up -a: now required"]),
        ({"up": {"-a": "optional", "-b": "required", "-c": "required"}}, ["up -c: now required"]),
        ({"up": dict.fromkeys(("-a", "-b", "-c"), "optional"), "down": {"-d": "required"}}, []),
    ],
)
def test_a_name_may_come_but_not_go_or_become_required(new, found):
    assert broken_names({"up": {"-a": "optional", "-b": "required"}}, new) == found
