import asyncio
import contextlib
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from services.docs.conversion import Limits, convert_in_child
from tests.services.docs.conversion import files
from tests.support.waiting import eventually

ROOT = Path(__file__).parents[4]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
CONFINED = """
import os
from services.docs.conversion import Limits, confinement
confinement.confine(Limits(), os.getppid())
"""


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture
def endless(tmp_path):
    """A pipe that nobody writes to keeps its reader waiting."""
    os.mkfifo(tmp_path / "endless")
    return tmp_path / "endless"


def converters(parent=None):
    return [
        child
        for child in psutil.Process(parent).children()
        if child.status() != psutil.STATUS_ZOMBIE and "conversion.child" in str(child.cmdline())
    ]


async def confined_child(parent=None):
    return (await eventually(lambda: [c for c in converters(parent) if c.nice() == 19]))[0]


async def test_a_slow_file_fails_with_the_limit_and_leaves_no_process(endless):
    result = await convert_in_child(endless, "a.txt", Limits(seconds=0.3))
    assert (result.status, result.error) == ("failed", "conversion took more than 0.3 seconds")
    assert converters() == []


@linux_only
async def test_a_greedy_file_fails_with_the_limit(tmp_path):
    (tmp_path / "a").write_bytes(files.hwpx(**{"Contents/section1.xml": b" " * 2**27}))
    result = await convert_in_child(tmp_path / "a", "a.hwpx", Limits(memory_mb=100))
    assert result.error == "conversion needs more than 100 MiB of memory"


async def test_the_child_has_no_secrets_and_ends_when_cancelled(endless, monkeypatch):
    monkeypatch.setenv("DOCS_JWT_SECRET", "secret")
    task = asyncio.create_task(convert_in_child(endless, "a.txt", Limits()))
    child = await confined_child()
    assert "DOCS_JWT_SECRET" not in child.environ()
    task.cancel()
    await asyncio.wait([task])
    assert not child.is_running()


async def test_a_crash_is_a_failure_of_that_file(endless):
    task = asyncio.create_task(convert_in_child(endless, "a.txt", Limits()))
    (await confined_child()).kill()
    assert "crashed" in (await task).error


@linux_only
async def test_the_child_dies_with_its_parent(endless):
    script = f"""
import asyncio, pathlib
from services.docs.conversion import Limits, convert_in_child
asyncio.run(convert_in_child(pathlib.Path({str(endless)!r}), "a.txt", Limits()))
"""
    parent = await asyncio.create_subprocess_exec(sys.executable, "-c", script, cwd=ROOT)
    try:
        child = await confined_child(parent.pid)
    finally:
        parent.kill()
        await parent.wait()
    with contextlib.suppress(psutil.NoSuchProcess):
        await eventually(lambda: child.status() == psutil.STATUS_ZOMBIE)


def test_the_child_cannot_connect():
    with socket.create_server(("127.0.0.1", 0)) as server:
        connect = f"import socket; socket.create_connection({server.getsockname()})"
        assert python(connect).returncode == 0
        assert "PermissionError" in python(CONFINED + connect).stderr


@linux_only
def test_confinement_leaves_the_priority_of_a_session_that_it_does_not_lead():
    group = "import glob; print([open(path).read() for path in glob.glob('/proc/self/autogroup')])"
    member = f"import subprocess, sys; subprocess.check_call([sys.executable, '-c', {CONFINED!r}])"
    before, after = python(
        f"import os; os.setsid(); {group}; {member}; {group}"
    ).stdout.splitlines()
    assert before == after


def test_the_child_cannot_fill_a_file(tmp_path):
    write = f"open({str(tmp_path / 'a')!r}, 'wb', 0).write(b'a')"
    assert "File too large" in python(CONFINED + write).stderr


def test_without_the_extra_text_converts_and_the_rest_says_what_to_install(tmp_path):
    contents = {"a.md": b"# a\n", "a.csv": b"a,b\n1,2\n", "a.html": files.html()}
    needing = ("pdf", "docx", "pptx", "xlsx", "hwp")
    contents |= {f"a.{name}": files.FORMATS[name][0]() for name in needing}
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    script = """
import pathlib, sys
# Nor may a note wait for asyncio or PyYAML to load.
absent = "PIL anydoc asyncio olefile pypdfium2 yaml"
sys.modules.update(dict.fromkeys(absent.split()))
from services.docs.conversion.child import Limits, convert_file
for path in map(pathlib.Path, sys.argv[1:]):
    result = convert_file(path, path.name, Limits())
    print(result.status, ".[docs]" in (result.error or ""))
"""
    lines = python(script, *(tmp_path / name for name in contents)).stdout.splitlines()
    assert lines == ["completed False"] * 3 + ["skipped True"] * 5
