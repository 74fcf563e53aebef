"""A load generator on bare sockets. It shares the cores with what it measures, so it is small."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

import httptools


def request(method: str, path: str, headers: Mapping[str, str], body: bytes = b"") -> bytes:
    lines = [f"{method} {path} HTTP/1.1", "Host: 127.0.0.1", "Content-Type: application/json"]
    lines += [
        f"Content-Length: {len(body)}",
        *(f"{name}: {value}" for name, value in headers.items()),
    ]
    return "\r\n".join([*lines, "", ""]).encode() + body


class Connection(asyncio.Protocol):
    """One keep-alive connection. Any status but 200 ends the benchmark."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._answer: asyncio.Future[bytes] | None = None
        self.body: list[bytes] = []

    @classmethod
    async def open(cls, port: int) -> "Connection":
        return (await asyncio.get_running_loop().create_connection(cls, "127.0.0.1", port))[1]

    def send(self, message: bytes) -> asyncio.Future[bytes]:
        self.body = []
        self._answer = asyncio.get_running_loop().create_future()
        self.transport.write(message)
        return self._answer

    def connection_made(self, transport: Any) -> None:
        self.transport = transport

    def connection_lost(self, error: Exception | None) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_exception(error or ConnectionError("closed before the answer ended"))

    def data_received(self, data: bytes) -> None:
        self._parser.feed_data(data)

    def on_body(self, chunk: bytes) -> None:
        if not self.body:
            self.first_body_at = perf_counter()
        self.body.append(chunk)

    def on_message_complete(self) -> None:
        assert self._answer is not None
        body, status = b"".join(self.body), self._parser.get_status_code()
        if status == 200:
            self._answer.set_result(body)
        else:
            self._answer.set_exception(RuntimeError(f"answered {status}: {body[:300]!r}"))


Operation = Callable[[Connection], Awaitable[object]]


async def per_second(port: int, operation: Operation, connections: int, seconds: float) -> float:
    """A closed loop: each connection starts its next operation when the last has ended."""
    opened = [await Connection.open(port) for _ in range(connections)]
    started = perf_counter()

    async def work(connection: Connection) -> int:
        done = 0
        while perf_counter() - started < seconds:
            await operation(connection)
            done += 1
        connection.transport.close()
        return done

    return sum(await asyncio.gather(*map(work, opened))) / (perf_counter() - started)


async def latencies_ms(port: int, operation: Operation, rate: float, seconds: float) -> list[float]:
    """An open loop: operations start on schedule, and count from then, however slow the last."""
    idle = [await Connection.open(port) for _ in range(8)]

    async def one(due: float) -> float:
        connection = idle.pop() if idle else await Connection.open(port)
        await operation(connection)
        idle.append(connection)
        return (perf_counter() - due) * 1e3

    started, tasks = perf_counter(), []
    for number in range(int(rate * seconds)):
        due = started + number / rate
        await asyncio.sleep(due - perf_counter())
        tasks.append(asyncio.create_task(one(min(due, perf_counter()))))
    results = await asyncio.gather(*tasks)
    for connection in idle:
        connection.transport.close()
    return results


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]
