"""Runs `quintet up` as a user does, for tests that cross processes.

with Up(tmp_path, "vocab") as up:
    httpx.get(f"{up.env['VOCAB_URL']}/readyz")
"""

import os
import random
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import httpx
import psutil

from cli.catalogue import PROOVY_PORT, SERVICES
from cli.stack import env_file
from cli.stack.errors import StackError
from cli.stack.ports import require_free
from tests.support.servers import LANE

QUINTET = (sys.executable, "-P", "-m", "cli")
PATIENCE_SECONDS = 120

T = TypeVar("T")


def eventually(check: Callable[[], T], what: str, *, pause: float = 0.05) -> T:
    """The first truthy result. The deadline only keeps a broken run from hanging."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return result


def plain_environment() -> dict[str, str]:
    """No setting of the developer's own, such as a real database URL, reaches a test."""
    kept = {name: os.environ[name] for name in ("PATH", "HOME", "TMPDIR") if name in os.environ}
    # The embedding model is a large download, and has tests of its own.
    return kept | {"DOCS_LOCAL_EMBEDDINGS": "false", "DOCS_MORPHEMES": "false"}


def free_port_offset() -> int:
    while True:
        offset = random.SystemRandom().randrange(2_000, 3_990) + 3_000 * LANE
        with suppress(StackError):
            for port in (PROOVY_PORT, *(service.port for service in SERVICES.values())):
                require_free(port + offset, "a test")
            return offset


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Up:
    """One run of `quintet up` in `folder`. Another in the same folder finds the same data."""

    def __init__(
        self,
        folder: Path,
        *arguments: str,
        environment: Mapping[str, str] | None = None,
        port_offset: int | None = None,
        quintet: Sequence[str | Path] = QUINTET,
    ) -> None:
        self.folder = folder
        self.data_dir = folder / ".quintet"
        self.port_offset = free_port_offset() if port_offset is None else port_offset
        self.env: dict[str, str] = {}
        self._quintet = quintet
        self._environment = plain_environment() | dict(environment or {})
        self._output = folder / f"up-{time.monotonic_ns()}.log"
        self._descendants: set[psutil.Process] = set()
        with self._output.open("wb") as output:
            self.process = subprocess.Popen(
                [*quintet, "up", *arguments, f"--port-offset={self.port_offset}"],
                cwd=folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def __enter__(self) -> Self:
        try:
            eventually(self._is_ready, "quintet up")
            self.env = env_file.read(self.data_dir / "env")
            self.descendants()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def output(self) -> str:
        return self._output.read_text(encoding="utf-8", errors="replace")

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run another `quintet` command beside it."""
        return subprocess.run(
            [*self._quintet, *arguments],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE_SECONDS,
        )

    def pid(self, name: str) -> int:
        return int((self.data_dir / f"{name}.pid").read_text())

    def kill(self, name: str) -> None:
        """`kill -9` one of its processes, and return when a new one has been started."""
        pid = self.pid(name)
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: self.pid(name) != pid, f"a new {name}")

    def wait_until_serving(self, service: str) -> None:
        def answers() -> bool:
            with suppress(httpx.TransportError):
                url = self.env[SERVICES[service].variable("URL")]
                return httpx.get(f"{url}/readyz", trust_env=False).is_success
            return False

        eventually(answers, f"{service} to be ready")

    def descendants(self) -> list[psutil.Process]:
        """Those seen under it so far that still live, even if it has died."""
        if self.process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                self._descendants.update(psutil.Process(self.process.pid).children(recursive=True))
        return [process for process in self._descendants if is_alive(process)]

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Signal its process group, as a terminal does, and return the exit status."""
        self.descendants()
        if self.process.poll() is None:
            os.killpg(self.process.pid, how)
        return self.process.wait(PATIENCE_SECONDS)

    def refusal(self) -> str:
        """What it printed, for a run that must not come up."""
        try:
            eventually(lambda: self.process.poll() is not None or "Ready in" in self.output, "up")
            assert self.process.poll() == 1, self.output
            assert not self.descendants()
            return self.output
        finally:
            self.close()

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self.process.kill()
            for process in self.descendants():
                with suppress(psutil.NoSuchProcess):
                    process.kill()

    def _is_ready(self) -> bool:
        assert self.process.poll() is None, f"quintet up ended:\n{self.output}"
        return "Ready in" in self.output
