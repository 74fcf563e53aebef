from typing import Any

from shared.web.request import WireRequest


class OptionalBodyRequest(WireRequest):
    """For a route whose body may be left out, which clients also write as `null` or a newline."""

    __slots__ = ()

    async def json(self) -> Any:
        return None if (await self.body()).strip() in (b"", b"null") else await super().json()
