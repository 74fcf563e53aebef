"""A stand-in for ctrlf-ai's start route, and the shapes that the real one insists on.

The shapes follow `app/models/source_set.py` and `render_spec.py` in skRookies4team/ctrlf-ai.
"""

import asyncio
import json
from typing import Annotated, Literal

from msgspec import Meta, Struct

from tests.support.waiting import eventually


class StartRequest(Struct, rename="camel", forbid_unknown_fields=True):
    education_id: str
    video_id: str
    request_id: str
    trace_id: str


class Document(Struct, rename="camel"):
    document_id: str
    title: str
    domain: str
    source_url: str
    status: Literal["QUEUED", "PROCESSING", "COMPLETED", "FAILED"]


class Documents(Struct, rename="camel"):
    source_set_id: str
    documents: list[Document]


class BulkSaved(Struct, rename="camel"):
    saved: bool
    saved_count: int


class Visual(Struct):
    type: str
    text: str | None
    highlight_terms: list[str]


class RenderScene(Struct):
    scene_id: str
    scene_order: Annotated[int, Meta(ge=1)]
    chapter_title: str
    purpose: str
    narration: str
    caption: str
    duration_sec: Annotated[float, Meta(ge=0)]
    visual_spec: Visual | None = None


class RenderSpec(Struct):
    script_id: str
    video_id: str
    title: str
    total_duration_sec: Annotated[float, Meta(ge=0)]
    scenes: list[RenderScene]


class Ctrlf:
    """Answers with `statuses` in turn, then with 202, each once `answering` is set."""

    def __init__(self):
        self.statuses = []
        self.starts = []
        self.answering = asyncio.Event()
        self.answering.set()

    async def started(self, times=1):
        await eventually(lambda: len(self.starts) >= times)
        return self.starts[times - 1]

    async def __call__(self, scope, receive, send):
        headers = {name.decode(): value.decode() for name, value in scope["headers"]}
        body = json.loads((await receive())["body"])
        self.starts.append({"path": scope["path"], "headers": headers, "body": body})
        await self.answering.wait()
        status = self.statuses.pop(0) if self.statuses else 202
        await send({"type": "http.response.start", "status": status, "headers": []})
        await send({"type": "http.response.body", "body": b'{"reason_code": "STAND_IN"}'})
