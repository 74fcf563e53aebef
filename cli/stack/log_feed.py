"""Shows what the processes write to their log files, and keeps those files from growing for ever.

They write to files, not pipes, so that a slow terminal never holds up a request.
"""

import json
import os
import queue
import shutil
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from cli.stack.server import Server

TICK_SECONDS = 0.2
MOST_BYTES_A_TICK = 32 * 1024
MOST_BYTES_A_FILE = 32 * 1024 * 1024


class LogFeed:
    """Prints from a thread of its own, so that a stalled reader cannot stall supervision."""

    def __init__(self) -> None:
        self._notices: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._positions: dict[Server, int] = {}
        self._muted: Sequence[Server] = ()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="log-feed", daemon=True)
        self._on_terminal = sys.stdout.isatty()

    def follow(self, servers: Sequence[Server]) -> None:
        """From now on: what came before would push the table of URLs off the screen."""
        self._positions = {server: server.log.stat().st_size for server in servers}
        self._thread.start()

    def mute(self, servers: Sequence[Server]) -> None:
        self._muted = servers

    def say(self, notice: str) -> None:
        self._notices.put(notice)

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(timeout=2)

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(TICK_SECONDS)
            for server in self._positions:
                if server in self._muted:
                    continue
                with suppress(OSError):
                    _print(server.name, self._new_lines(server))
            while not self._notices.empty():
                with suppress(OSError):
                    _print("quintet", [self._notices.get()])

    def _new_lines(self, server: Server) -> list[str]:
        size = server.log.stat().st_size
        position = self._positions[server] if self._positions[server] <= size else 0
        start = max(position, size - MOST_BYTES_A_TICK)
        with server.log.open("rb") as log:
            log.seek(start)
            whole_lines, newline, _ = log.read(size - start).rpartition(b"\n")
        self._positions[server] = start + len(whole_lines) + len(newline)
        if size > MOST_BYTES_A_FILE:
            # Copied, not renamed, because the process keeps its descriptor.
            shutil.copyfile(server.log, f"{server.log}.1")
            os.truncate(server.log, 0)
            self._positions[server] = 0
        lines = whole_lines.decode(errors="replace").split("\n") if newline else []
        if start > position:
            lines[:1] = [f"(too fast to show: the rest is in {server.log})"]
        return [readable(line) for line in lines] if self._on_terminal else lines


def readable(line: str) -> str:
    """A JSON log line as text. Any other line stays as it is."""
    try:
        fields = json.loads(line)
    except ValueError:
        return line
    if not isinstance(fields, dict):
        return line
    words = [str(fields.pop(name)) for name in ("timestamp", "level", "event") if name in fields]
    fields.pop("service", None)
    stacks = [str(fields.pop(name)).rstrip() for name in list(fields) if name.endswith("stack")]
    words += [f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in fields.items()]
    return "\n".join([" ".join(words), *stacks])


def _print(source: str, lines: Sequence[str]) -> None:
    # Past sys.stdout, whose lock a stalled thread would still hold when the interpreter exits.
    text = "".join(f"{source:<9} | {line}\n" for line in lines).encode(errors="replace")
    while text:
        text = text[os.write(sys.stdout.fileno(), text) :]
