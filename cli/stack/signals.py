"""Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class StopRequest:
    """Normally only a flag: an exception between a fork and its record would lose the child."""

    def __init__(self) -> None:
        self.made = False
        self.urgent = False
        self._interrupting = False

    def listen(self) -> None:
        signal.signal(signal.SIGINT, self._on_signal)
        signal.signal(signal.SIGTERM, self._on_signal)
        # Ignored under nohup, and then meant to stay so.
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._on_signal)

    def check(self) -> None:
        if self.made:
            raise KeyboardInterrupt

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """For work that may block for long, and starts no process."""
        self._interrupting = True
        try:
            self.check()
            yield
        finally:
            self._interrupting = False

    def _on_signal(self, number: int, _frame: FrameType | None) -> None:
        self.urgent |= self.made and number == signal.SIGINT
        self.made = True
        if self._interrupting:
            self._interrupting = False
            raise KeyboardInterrupt
