import os
import shutil
import signal
import subprocess
from contextlib import suppress

import httpx
import psutil
import pytest

from cli.reload import ROOT
from tests.mesh.up import PATIENCE_SECONDS, QUINTET, eventually, is_alive, plain_environment
from tests.support.servers import free_port

# Appended to vocab's app.py.
EDIT = """
from litestar import get

_unedited = create_app


@get("/edit")
async def edit() -> str:
    return "{}"


def create_app(settings):
    app = _unedited(settings)
    app.register(edit)
    return app
"""


class Checkout:
    """A copy of the source, from which vocab is served."""

    def __init__(self, folder, settings):
        for package in ("cli", "shared", "services/vocab"):
            shutil.copytree(ROOT / package, folder / package)
        shutil.copy(ROOT / "services/__init__.py", folder / "services")
        self.folder, self.port, self.process = folder, free_port(), None
        self.app = folder / "services/vocab/app.py"
        self._original = self.app.read_text()
        self._environment = plain_environment() | settings | {"PYTHONPATH": str(folder)}

    def start(self):
        command = [*QUINTET, "serve", "vocab", "--host=127.0.0.1", f"--port={self.port}"]
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--reload"],
                env=self._environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def edit(self, answer):
        self.app.write_text(self._original + EDIT.format(answer))

    def log(self):
        assert self.process.poll() is None
        return (self.folder / "log").read_text()

    def wait_for(self, answer):
        def served():
            assert self.process.poll() is None
            with suppress(httpx.TransportError):
                url = f"http://127.0.0.1:{self.port}/edit"
                return httpx.get(url, trust_env=False).text == answer

        eventually(served, f"{answer!r} to be served")


@pytest.fixture
async def checkout(servers, tmp_path):
    settings = await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN="s" * 64)
    checkout = Checkout(tmp_path, settings)
    yield checkout
    if checkout.process:
        with suppress(ProcessLookupError):
            os.killpg(checkout.process.pid, signal.SIGKILL)
        checkout.process.wait()


def test_an_edit_is_served_even_with_the_size_and_time_of_the_last(checkout):
    checkout.edit("one")
    checkout.start()
    checkout.wait_for("one")
    before = checkout.app.stat()

    checkout.edit("two")
    os.utime(checkout.app, ns=(before.st_atime_ns, before.st_mtime_ns))

    checkout.wait_for("two")
    assert "services/vocab/app.py changed" in checkout.log()


def test_a_syntax_error_is_shown_and_its_repair_is_served(checkout):
    shared = checkout.folder / "shared/server.py"
    sound = shared.read_text()
    shared.write_text("def broken(:")
    checkout.edit("one")
    checkout.start()
    eventually(lambda: "waiting for an edit" in checkout.log(), "the failure at start")
    assert "SyntaxError" in checkout.log()
    shared.write_text(sound)
    checkout.wait_for("one")

    checkout.edit('"unclosed')
    eventually(lambda: checkout.log().count("waiting for an edit") == 2, "the failed reload")
    checkout.edit("mended")

    checkout.wait_for("mended")


@pytest.mark.parametrize(("send", "how"), [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT)])
def test_stopping_it_stops_the_service(checkout, send, how):
    checkout.edit("one")
    checkout.start()
    checkout.wait_for("one")
    [service] = psutil.Process(checkout.process.pid).children()

    send(checkout.process.pid, how)

    assert checkout.process.wait(PATIENCE_SECONDS) == 0
    assert not is_alive(service)
    assert "Traceback" not in (checkout.folder / "log").read_text()


def test_without_watchfiles_it_says_what_to_install():
    hidden = "import sys; sys.modules['watchfiles'] = None; from cli.main import main; main()"

    done = subprocess.run(
        [QUINTET[0], "-c", hidden, "serve", "vocab", "--reload"],
        env=plain_environment(),
        capture_output=True,
        text=True,
    )

    assert done.returncode == 1
    assert "--reload needs watchfiles" in done.stderr
    assert "Traceback" not in done.stderr
