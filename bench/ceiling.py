"""PostgreSQL alone: a service's own statement, sent back to back with its arguments ready."""

from collections.abc import AsyncIterator
from time import perf_counter

import asyncpg

from bench import report

# About what a shared commit holds under 64 connections.
BATCH = 32

Call = tuple[object, ...]


async def writes_per_second(database_url: str, calls: AsyncIterator[Call], seconds: float) -> float:
    """Each call is a statement and its arguments, for one batch. Making it is not timed."""
    db = await asyncpg.connect(database_url)
    spent, batches = 0.0, 0
    while spent < seconds:
        call = await anext(calls)
        started = perf_counter()
        await db.fetch(*call)
        spent += perf_counter() - started
        batches += 1
    await db.close()
    return batches * BATCH / spent


def show(ours: float, alone: float, unit: str) -> None:
    report.figure("PostgreSQL alone", alone, unit, f"we reach {ours / alone:.0%} of it")
