"""The file that a reader is given, with what it may spend on it."""

import time
from pathlib import Path

from msgspec import Struct, field

from services.docs.conversion.results import Limits, Unreadable

# More than this would cost the server its memory, and no app could show it.
MAX_MARKDOWN = 8_000_000


class Source(Struct):
    path: Path
    limits: Limits
    started: float = field(default_factory=time.monotonic)
    expanded: int = 0

    @property
    def seconds_left(self) -> float:
        """Runs out before the process is killed, so that a reader can hand in what it has."""
        return self.started + 0.8 * self.limits.seconds - time.monotonic()

    @property
    def bytes_left(self) -> int:
        return self.limits.expanded_mb * 2**20 - self.expanded

    def expand(self, size: int) -> None:
        self.expanded += size
        if self.bytes_left < 0:
            raise Unreadable(f"the file expands to more than {self.limits.expanded_mb} MiB")
