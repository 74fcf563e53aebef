"""A report when it is new and when it is cached, and what new ones do to the token routes."""

import asyncio
import itertools
import json
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from statistics import median
from time import perf_counter

import httpx

from bench import report
from bench.lab import Contender, Lab
from bench.ledger import PLACEHOLDER, SECRET, environment, pair_of
from bench.load import Connection, latencies_ms, per_second, percentile, request
from shared.auth import issue_token
from shared.clock import utc_now

COLD_CLIENTS = 8
TOKEN_RATE = 50

_HEADERS = {
    "Authorization": "Bearer "
    + issue_token(SECRET, "reader", now=utc_now(), lifetime=timedelta(days=1))
}


def birth(number: int) -> dict[str, str]:
    born = datetime(1950, 1, 1) + timedelta(minutes=997 * number)  # noqa: DTZ001
    return {"birth_dt_local": born.isoformat(), "timezone": "Asia/Seoul", "gender": "f"}


def asking(body: dict[str, str]) -> bytes:
    return request("POST", "/api/v1/report/saju", _HEADERS, json.dumps(body).encode())


async def median_ms(ledger: Contender, messages: Iterator[bytes], seconds: float) -> float:
    times = []

    async def ask(connection: Connection) -> None:
        message, started = next(messages), perf_counter()
        await connection.send(message)
        times.append((perf_counter() - started) * 1e3)

    await per_second(ledger.port, ask, 1, seconds)
    return median(times)


async def token_latencies(ledger: Contender, seconds: float) -> list[float]:
    """Of a reserve with its finalize."""
    pair = pair_of("spender")

    async def spend(connection: Connection) -> None:
        key = random.randbytes(16).hex().encode()
        for message in pair:
            await connection.send(message.replace(PLACEHOLDER, key))

    return await latencies_ms(ledger.port, spend, TOKEN_RATE, seconds)


async def run(lab: Lab) -> None:
    ledger = await lab.service("ledger", environment(lab, await lab.database("ledger")))
    async with httpx.AsyncClient(base_url=ledger.url, trust_env=False) as http:
        as_service = {"Authorization": "Bearer bench"}
        await http.put("/internal/users/spender/plan", json={"plan": "pro"}, headers=as_service)
        made = await http.post("/api/v1/profiles", json=birth(0), headers=_HEADERS)
    cold = (asking(birth(number)) for number in itertools.count(1))
    cached = itertools.repeat(asking({"profile_id": made.json()["profile_id"]}))

    times = await lab.alternate(
        {"cold": partial(median_ms, ledger, cold), "cached": partial(median_ms, ledger, cached)}
    )
    report.at_most("a cold report, median", times["cold"], 50, "ms")
    report.figure("a profile's cached report, median", times["cached"], "ms")
    report.at_least("cached against cold", times["cold"] / times["cached"], 10, "times")

    seconds = lab.rounds * lab.seconds
    idle = await token_latencies(ledger, seconds)
    busy, rate = await asyncio.gather(
        token_latencies(ledger, seconds),
        per_second(ledger.port, lambda each: each.send(next(cold)), COLD_CLIENTS, seconds),
    )
    report.figure(f"cold reports from {COLD_CLIENTS} connections", rate, "/s")
    for name, latencies in {"alone": idle, "beside them": busy}.items():
        note = f"p99 {percentile(latencies, 0.99):.1f} ms"
        report.figure(f"a reserve and finalize {name}, median", median(latencies), "ms", note)
    report.figure("resident", ledger.resident_mb(), "MB")
