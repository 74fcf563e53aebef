import asyncio
from collections.abc import Callable
from inspect import isawaitable
from time import monotonic

# Generous, because it tells "never" from "late" and measures nothing.
PATIENCE_SECONDS = 90


class Stuck(Exception):
    pass


async def until(condition: Callable[[], object], what: str, every: float = 0.05) -> None:
    deadline = monotonic() + PATIENCE_SECONDS
    while not (await met if isawaitable(met := condition()) else met):
        if monotonic() > deadline:
            raise Stuck(f"waited {PATIENCE_SECONDS} seconds for {what}")
        await asyncio.sleep(every)
