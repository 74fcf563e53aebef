from typing import Annotated, Any

from litestar import Request
from litestar.connection import ASGIConnection
from litestar.params import PathParameter
from litestar.types import Receive, Scope, Send

from shared.wire import decode
from shared.wire.decoding import StructT
from shared.wire.text import clean_text

Connection = ASGIConnection[Any, Any, Any, Any]
PathId = Annotated[int, PathParameter(ge=0, le=2**63 - 1)]


class WireRequest(Request[Any, Any, Any]):
    """Reads a route's `data` with our decoder, whatever content type it was sent under."""

    __slots__ = ()

    def __init__(self, scope: Scope, *args: Receive | Send, **kwargs: Receive | Send) -> None:
        if b"%00" in scope["query_string"]:
            # PostgreSQL takes no NUL, not even to compare with.
            scope["query_string"] = scope["query_string"].replace(b"%00", b"")
        super().__init__(scope, *args, **kwargs)  # type: ignore[arg-type]

    async def json(self) -> Any:
        field = self.route_handler.parsed_data_field
        assert field is not None
        return await self.decode(
            field.inner_types[0].annotation if field.is_optional else field.annotation
        )

    async def decode(self, struct: type[StructT]) -> StructT:
        return decode(await self.body(), struct, self.headers.get("content-type", ""))

    async def json_text(self) -> str:
        """The body as it arrived, unknown fields included, but fit to be stored."""
        return clean_text(await self.body(), self.headers.get("content-type", ""))
