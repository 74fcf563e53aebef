from typing import Annotated, Any

from msgspec import Meta

from shared.wire import CamelWire, Int32

MAX_CHUNKS = 50_000


class Chunk(CamelWire):
    chunk_index: Int32
    chunk_text: str
    chunk_meta: dict[str, Any] | None = None


class Chunks(CamelWire):
    chunks: Annotated[list[Chunk], Meta(max_length=MAX_CHUNKS)]
    request_id: str | None = None


class FailedChunk(CamelWire):
    chunk_index: Int32
    fail_reason: str


class FailedChunks(CamelWire):
    fails: Annotated[list[FailedChunk], Meta(max_length=MAX_CHUNKS)]
    request_id: str | None = None


class ChunksSaved(CamelWire):
    saved: bool
    saved_count: int
