"""The folder that one `quintet up` works in."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cli.stack.errors import StackError


class DataDir:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.env = self.path / "env"
        self.secrets = self.path / "secrets"
        self.processes = self.path / "processes.json"
        self.postgres = self.path / "postgres"
        self.valkey = self.path / "valkey"
        self.objects = self.path / "objects"
        self.logs = self.path / "logs"

    def pid_file(self, name: str) -> Path:
        return self.path / f"{name}.pid"

    def log_file(self, name: str) -> Path:
        return self.logs / f"{name}.log"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The kernel drops the lock with its holder, so a crash leaves none to clear."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (self.path / "lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise StackError(
                    f"`quintet up` is already running on {self.path}: "
                    "stop it, or give this one its own --data-dir and --port-offset"
                ) from None
            yield
