"""What PostgreSQL, Valkey and a service have in common: a process, a port and a log."""

import signal
import subprocess
import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import IO

from cli.stack.errors import StackError
from cli.stack.ports import LOOPBACK, require_free

START_SECONDS = 120
POLL_SECONDS = 0.05
LAST_LINES = 15


class Server(ABC):
    """A child process that listens on a port. It can be stopped and started again."""

    host = LOOPBACK
    stop_signal = signal.SIGTERM
    stop_seconds = 30

    def __init__(self, name: str, port: int, log: Path) -> None:
        self.name = name
        self.port = port
        self.log = log
        self._process: subprocess.Popen[bytes] | None = None
        self._log_start = 0
        self._stop_by: float | None = None

    @abstractmethod
    def _launch(self, log: IO[bytes]) -> subprocess.Popen[bytes]:
        """Start the process in a session of its own, so that Ctrl-C reaches only its parent."""

    @abstractmethod
    def is_ready(self) -> bool:
        """Whether it takes requests now."""

    @property
    def pid(self) -> int:
        if self._process is None:
            raise StackError(f"{self.name} is not running")
        return self._process.pid

    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Start it, unless it is running, and return when it takes requests."""
        try:
            if not self.is_running():
                self.spawn()
            deadline = time.monotonic() + START_SECONDS
            while not self.has_started(deadline):
                time.sleep(POLL_SECONDS)
        except BaseException:
            self.stop()
            raise

    def spawn(self) -> None:
        """Start it without waiting."""
        require_free(self.port, self.name, self.host)
        self.log.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self._stop_by = None
            self._process = self._launch(log)

    def has_started(self, deadline: float) -> bool:
        """Whether it is ready yet. Raises, with the cause, once it is clear it never will be."""
        if not self.is_running():
            raise StackError(f"{self.name} {self.ending()} while starting:\n{self.last_words()}")
        if self.is_ready():
            return True
        if time.monotonic() > deadline:
            raise StackError(f"{self.name} did not become ready:\n{self.last_words()}")
        return False

    def ask_to_stop(self) -> None:
        # Only once: to some servers, a second signal means "do not finish what you are doing".
        if self._process is not None and self._stop_by is None:
            self._stop_by = time.monotonic() + self.stop_seconds
            self._process.send_signal(self.stop_signal)

    def is_overdue(self) -> bool:
        return self._stop_by is not None and time.monotonic() > self._stop_by

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()

    def stop(self) -> None:
        """Return when the process is gone, killing it if it outstays `stop_seconds`."""
        self.ask_to_stop()
        if self._process is None or self._stop_by is None:
            return
        try:
            self._process.wait(max(0, self._stop_by - time.monotonic()))
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._process = None

    def ending(self) -> str:
        """How the process ended, as the rest of a sentence that starts with its name."""
        status = self._process.returncode if self._process else None
        if status is None:
            return "stopped"
        return f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"

    def last_words(self) -> str:
        """The end of what the latest process logged."""
        try:
            with self.log.open("rb") as log:
                log.seek(max(self._log_start, self.log.stat().st_size - 16_384))
                lines = log.read().decode(errors="replace").splitlines()
        except FileNotFoundError:
            lines = []
        return "\n".join(f"  {line}" for line in [*lines[-LAST_LINES:], f"(log: {self.log})"])
