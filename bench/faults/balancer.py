"""Sends each request to the next replica in rotation. It never retries, so it hides no failure."""

import asyncio
import itertools
from collections.abc import AsyncIterator, Container, Mapping, Sequence
from time import monotonic
from typing import Any, NamedTuple

import aiohttp
import msgspec

from bench.faults.replica import Replica


class Unexpected(Exception):
    """An answer that no fault excuses."""


class Answer(NamedTuple):
    status: int
    body: bytes
    replica: Replica
    sent_at: float

    def json(self) -> Any:
        return msgspec.json.decode(self.body)


class Balancer:
    def __init__(self, replicas: Sequence[Replica], http: aiohttp.ClientSession) -> None:
        self.replicas = replicas
        self.failures: list[str] = []
        self._http = http
        self._turns = itertools.count()

    def pick(self) -> Replica:
        ready = [each for each in self.replicas if each.in_rotation]
        return ready[next(self._turns) % len(ready)]

    async def send(
        self,
        path: str,
        body: object,
        headers: Mapping[str, str],
        expect: Container[int] = (200, 201),
    ) -> Answer | None:
        """A POST, or without a body a GET. None after a 503 or a broken connection."""
        replica, sent_at = self.pick(), monotonic()
        data: Any = body if body is None or isinstance(body, bytes) else msgspec.json.encode(body)
        headers = {"Content-Type": "application/json", **headers}
        if data and replica.holds:
            headers["Content-Length"] = str(len(data))
            data = _slowly(data, replica.holds.pop())
        replica.in_flight += 1
        try:
            async with self._http.request(
                "GET" if body is None else "POST", replica.url + path, data=data, headers=headers
            ) as response:
                answer = Answer(response.status, await response.read(), replica, sent_at)
        except TimeoutError:
            raise Unexpected(f"{replica.name} never answered {path}") from None
        except aiohttp.ClientError as error:
            self.failures.append(f"{replica.name} {path}: {type(error).__name__}")
            return None
        finally:
            replica.in_flight -= 1
        if answer.status in expect:
            return answer
        self.failures.append(f"{replica.name} {path}: {answer.status} {answer.body[:200]!r}")
        if answer.status != 503:
            raise Unexpected(self.failures[-1])
        return None


async def _slowly(body: bytes, hold: asyncio.Event) -> AsyncIterator[bytes]:
    yield body[:-1]
    await hold.wait()
    yield body[-1:]
