"""A real Valkey, run as a child process."""

import socket
import subprocess
from pathlib import Path
from typing import IO
from urllib.parse import quote

from cli.stack import builds
from cli.stack.ports import LOOPBACK
from cli.stack.server import Server


class Valkey(Server):
    """Saves nothing to disk: it never holds the only copy, and a restored lock would be stale."""

    def __init__(self, folder: Path, port: int, password: str) -> None:
        self.folder = folder.resolve()
        super().__init__("valkey", port, self.folder / "valkey.log")
        self._password = password
        self.build = builds.valkey()

    @property
    def url(self) -> str:
        return f"redis://:{quote(self._password, safe='')}@{LOOPBACK}:{self.port}/0"

    def is_ready(self) -> bool:
        password = self._password.encode()
        try:
            with socket.create_connection((LOOPBACK, self.port), timeout=1) as connection:
                connection.sendall(b"*2\r\n$4\r\nAUTH\r\n$%d\r\n%b\r\n" % (len(password), password))
                return connection.recv(64).startswith(b"+OK")
        except OSError:
            return False

    def _launch(self, log: IO[bytes]) -> subprocess.Popen[bytes]:
        # The settings go in on stdin, because every user can read a command line.
        process = subprocess.Popen(
            [self.build.programs / "valkey-server", "-"],
            cwd=self.folder,
            env={"LC_ALL": "C"},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        assert process.stdin is not None
        with process.stdin as settings:
            settings.write(self._settings().encode())
        return process

    def _settings(self) -> str:
        escaped = "".join(f"\\x{byte:02x}" for byte in self._password.encode())
        return f'bind {LOOPBACK}\nport {self.port}\nrequirepass "{escaped}"\nsave ""\n'
