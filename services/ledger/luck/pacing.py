"""Calculation shares the event loop with the token routes, so it runs in short slices.

A thread would be worse: the loop would wait up to 5 ms for the GIL after each of its system calls.
"""

import asyncio
from collections.abc import Callable, Iterable
from time import perf_counter
from typing import TypeVar

ItemT = TypeVar("ItemT")
ResultT = TypeVar("ResultT")

_SLICE_SECONDS = 0.0005


class Pacer:
    """One calculation runs at a time, so a round of the loop holds one slice however many wait."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()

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
