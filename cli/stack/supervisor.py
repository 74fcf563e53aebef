"""Starts processes in tiers, restarts one that dies, and stops them in reverse."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from cli.stack.errors import StackError
from cli.stack.roster import Roster
from cli.stack.server import POLL_SECONDS, START_SECONDS, Server
from cli.stack.signals import StopRequest

FIRST_DELAY = 0.25
LONGEST_DELAY = 5.0
STEADY_SECONDS = 10.0


@dataclass
class BackOff:
    """The wait before a restart doubles with each early death, and a steady run resets it."""

    started_at: float = field(default_factory=time.monotonic)
    delay: float = 0
    restart_at: float | None = None

    def died(self, now: float) -> None:
        steady = now - self.started_at >= STEADY_SECONDS
        self.delay = FIRST_DELAY if steady else min(max(FIRST_DELAY, self.delay * 2), LONGEST_DELAY)
        self.restart_at = now + self.delay

    def restarted(self, now: float) -> None:
        self.started_at = now
        self.restart_at = None


class Supervisor:
    def __init__(self, roster: Roster, stop: StopRequest, say: Callable[[str], None]) -> None:
        self._roster = roster
        self._stop = stop
        self._say = say
        self._tiers: list[Sequence[Server]] = []
        self._back_offs: dict[Server, BackOff] = {}

    def start(self, tier: Sequence[Server]) -> None:
        """Start these side by side, and return when all are ready. A death now is final."""
        self._tiers.append(tier)
        for server in tier:
            self._stop.check()
            server.spawn()
            self._roster.note(server)
            self._back_offs[server] = BackOff()
        deadline = time.monotonic() + START_SECONDS
        waiting = tier
        while waiting := [server for server in waiting if not server.has_started(deadline)]:
            for server in waiting:
                self._roster.note(server)
            self._stop.check()
            time.sleep(POLL_SECONDS)

    def watch(self) -> None:
        """Keep everything running until a stop is requested."""
        while not self._stop.made:
            for server, back_off in self._back_offs.items():
                if not server.is_running():
                    self._revive(server, back_off)
            time.sleep(2 * POLL_SECONDS)

    def stop(self) -> None:
        # Callbacks run last first, and each runs even if an earlier one fails.
        with ExitStack() as steps:
            steps.callback(self._roster.clear)
            for tier in self._tiers:
                for server in tier:
                    steps.callback(server.stop)
                steps.callback(self._drain, tier)

    def _revive(self, server: Server, back_off: BackOff) -> None:
        now = time.monotonic()
        if back_off.restart_at is None:
            back_off.died(now)
            self._say(f"{server.name} {server.ending()}; restarting it in {back_off.delay:g} s")
        elif now >= back_off.restart_at:
            back_off.restarted(now)
            try:
                server.spawn()
                self._roster.note(server)
            except (StackError, OSError) as error:
                self._say(str(error))

    def _drain(self, tier: Sequence[Server]) -> None:
        """Wait where a second Ctrl-C can cut it short."""
        for server in tier:
            server.ask_to_stop()
        while any(server.is_running() and not server.is_overdue() for server in tier):
            # The first tier holds the data, and is quick to stop.
            if self._stop.urgent and tier is not self._tiers[0]:
                for server in tier:
                    server.kill()
            time.sleep(POLL_SECONDS)
