from dataclasses import dataclass

from litestar.openapi.spec import OpenAPIMediaType, OpenAPIResponse, OpenAPIType, Schema

from shared.web.openapi import RangedOperation

_TEXT = Schema(type=OpenAPIType.STRING)
_EVENT = Schema(
    type=OpenAPIType.OBJECT,
    description="One server-sent event. Its data is JSON, except in the last, `[DONE]`.",
    properties={"id": _TEXT, "event": _TEXT, "data": _TEXT},
)


@dataclass
class StreamingOperation(RangedOperation):
    """Adds server-sent events to what a route may answer."""

    def __post_init__(self) -> None:
        super().__post_init__()
        answer = (self.responses or {})["200"]
        assert isinstance(answer, OpenAPIResponse)
        whole = {kind: body for kind, body in (answer.content or {}).items() if "json" in kind}
        answer.content = {**whole, "text/event-stream": OpenAPIMediaType(_EVENT)}
