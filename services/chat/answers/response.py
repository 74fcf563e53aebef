import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing
from contextvars import Context
from typing import Any, cast

from litestar import Response
from litestar.types import Receive, Scope, Send
from prometheus_client import Gauge

from services.chat.answers.events import Batch
from services.chat.answers.formats import render
from services.chat.settings import Settings, StreamFormat

_OPEN = Gauge("chat_open_streams", "Clients that are reading an answer")
_HEADERS = {
    "content-type": "text/event-stream; charset=utf-8",
    "cache-control": "no-cache, no-transform",
    "x-accel-buffering": "no",
}


class EventStream(Response[Any]):
    """Sends batches as server-sent events, with a comment now and then to keep proxies patient.

    sse-starlette would cut streams at SIGTERM and open a cancel scope for every write.
    """

    def __init__(
        self,
        batches: AsyncIterator[Batch],
        stream_format: StreamFormat | None,
        settings: Settings,
        headers: Mapping[str, str],
    ) -> None:
        super().__init__(None, headers={**_HEADERS, **headers})
        self._batches = batches
        self._format = stream_format or settings.stream_format
        self._ping_seconds = settings.ping_seconds

    def to_asgi_response(self, *_: Any, **__: Any) -> Any:
        return self._serve

    async def _serve(self, _: Scope, receive: Receive, send: Send) -> None:
        headers = [(name.encode(), value.encode()) for name, value in self.headers.items()]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        # Outside the trace, where each read of Redis would be a span.
        relay = asyncio.create_task(self._relay(send), context=Context())
        leaving = asyncio.create_task(_disconnect(receive))
        _OPEN.inc()
        try:
            while True:
                ended, _pending = await asyncio.wait(
                    (relay, leaving), timeout=self._ping_seconds, return_when="FIRST_COMPLETED"
                )
                if ended:
                    ended.pop().result()
                    break
                await send({"type": "http.response.body", "body": b": ping\n\n", "more_body": True})
        finally:
            _OPEN.dec()
            relay.cancel()
            leaving.cancel()
        await send({"type": "http.response.body", "body": b"", "more_body": False})

    async def _relay(self, send: Send) -> None:
        async with aclosing(cast("Any", self._batches)) as batches:
            async for batch in batches:
                body = render(batch, self._format)
                await send({"type": "http.response.body", "body": body, "more_body": True})


async def _disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
