from typing import Annotated
from uuid import UUID

from msgspec import Meta, field

from shared.wire import CamelWire, Int32

MAX_CHAPTERS = 10_000
MAX_SCENES = 50_000
MAX_PER_SCENE = 10_000


class SourceRef(CamelWire):
    document_id: str  # usually a file name
    chunk_index: Int32


class Scene(CamelWire):
    scene_index: Int32
    purpose: str
    narration: str
    duration_sec: Int32
    caption: str | None = None
    visual: str | None = None
    visual_type: str | None = None
    visual_text: str | None = None
    visual_description: str | None = None
    highlight_terms: Annotated[list[str], Meta(max_length=MAX_PER_SCENE)] = field(
        default_factory=list
    )
    transition: str | None = None
    confidence_score: Annotated[float, Meta(ge=-1e300, le=1e300)] | None = None
    source_refs: Annotated[list[SourceRef], Meta(max_length=MAX_PER_SCENE)] = field(
        default_factory=list
    )


class Chapter(CamelWire):
    chapter_index: Int32
    title: str
    duration_sec: Int32
    scenes: Annotated[list[Scene], Meta(max_length=MAX_SCENES)]


class Script(CamelWire):
    """The worker's own `scriptId` and `educationId` are not read: the source set knows better."""

    source_set_id: UUID
    title: str
    total_duration_sec: Int32
    version: Annotated[int, Meta(ge=0, le=1_000_000)]
    chapters: Annotated[list[Chapter], Meta(max_length=MAX_CHAPTERS)]
    llm_model: str | None = None


class StoredScene(Scene, kw_only=True):
    scene_id: UUID


class StoredChapter(CamelWire):
    chapter_id: UUID
    chapter_index: int
    title: str
    duration_sec: int
    scenes: list[StoredScene]


class StoredScript(CamelWire):
    script_id: UUID
    education_id: UUID
    source_set_id: UUID
    video_id: UUID
    title: str
    total_duration_sec: int
    version: int
    llm_model: str | None
    draft: bool
    chapters: list[StoredChapter]
