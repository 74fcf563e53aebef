"""Calculation shares the event loop with the token routes, so it runs in short slices.

A thread would be worse: the loop would wait up to 5 ms for the GIL after each of its system calls.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from time import perf_counter
from typing import TypeVar

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")

_SLICE_SECONDS = 0.0005
_HEAD_START_SECONDS = 0.025


class Pacer:
    """One calculation runs at a time, so a round of the loop holds one slice however many wait."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._gate = asyncio.Lock()

    @asynccontextmanager
    async def in_single_file(self) -> AsyncIterator[None]:
        """For the many small steps around a calculation, which together cost more than it does.

        The next block begins when this one ends, or after a head start if it is waiting on a store.
        """
        await self._gate.acquire()
        passed = False

        def let_next_in() -> None:
            nonlocal passed
            if not passed:
                passed = True
                self._gate.release()

        timer = asyncio.get_running_loop().call_later(_HEAD_START_SECONDS, let_next_in)
        try:
            yield
        finally:
            timer.cancel()
            let_next_in()

    async def run(self, calculate: Callable[[], ResultT]) -> ResultT:
        async with self._turn:
            await asyncio.sleep(0)
            return calculate()

    async def map(
        self, calculate: Callable[[ItemT], ResultT], items: Iterable[ItemT]
    ) -> list[ResultT]:
        results, until = [], 0.0
        async with self._turn:
            for item in items:
                if perf_counter() >= until:
                    await asyncio.sleep(0)
                    until = perf_counter() + _SLICE_SECONDS
                results.append(calculate(item))
        return results
