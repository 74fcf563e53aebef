"""A service, or a server of the demo, as a child process."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import IO

from cli.stack.server import Server


class WebProcess(Server):
    """Runs `python -m <command>`, and is ready when `probe` answers 200."""

    # A service drains its requests for up to 45 s.
    stop_seconds = 50

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        *,
        host: str,
        port: int,
        probe: str,
        environment: Mapping[str, str],
        log: Path,
    ) -> None:
        super().__init__(name, port, log)
        self.host = host
        self._command = command
        self._probe = probe
        self._environment = environment

    def is_ready(self) -> bool:
        try:
            with closing(HTTPConnection(self.host, self.port, timeout=2)) as connection:
                connection.request("GET", self._probe)
                return connection.getresponse().status == HTTPStatus.OK
        except (OSError, HTTPException):
            return False

    def _launch(self, log: IO[bytes]) -> subprocess.Popen[bytes]:
        # -P, or a `cli` or `shared` in the user's working folder would be imported for ours.
        return subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", *self._command],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
