"""`X-Cache`, added on the way out, since an express route sets no headers of its own."""

from typing import Any, cast

from litestar.types import ASGIApp, Message, Receive, Scope, Send

from services.ledger.caching.entries import Source
from shared.web.request import WireRequest

_SOURCE = "cache_source"


def tell_source(request: WireRequest, source: Source) -> None:
    """Has the answer say where it came from, in `X-Cache`."""
    cast("dict[str, Any]", request.scope)[_SOURCE] = source


def with_cache_header(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        def telling(message: Message) -> Any:
            if message["type"] == "http.response.start" and (source := scope.get(_SOURCE)):
                message["headers"] = [*message["headers"], (b"x-cache", str(source).encode())]
            return send(message)

        await app(scope, receive, telling)

    return serve
