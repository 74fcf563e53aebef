from typing import Annotated, Any

from msgspec import UNSET, Meta, UnsetType

from services.docs.instants import Instant
from shared.wire import Wire

Content = Annotated[str, Meta(max_length=100_000)]
Title = Annotated[str, Meta(max_length=500)]


class MemoCreate(Wire):
    content: Content
    title: Title | None = None
    ask_includable: bool = True
    source_channel: Annotated[str, Meta(max_length=100)] | None = None
    source_metadata: dict[str, Any] | None = None


class MemoUpdate(Wire):
    """An absent title stays, and a null one is cleared."""

    content: Content
    title: Title | UnsetType | None = UNSET


class Pin(Wire):
    pinned: bool | None = None


class Archive(Wire):
    archived: bool | None = None


class AskIncludable(Wire):
    ask_includable: bool | None = None


class TaskCheck(Wire):
    checked: bool


class MemoResponse(Wire):
    id: int
    title: str | None
    content: str
    file_format: str
    file_type: str
    file_path: str | None
    user_tags: list[str] | None
    ai_tags: list[str] | None
    ai_domain: str | None
    ai_sub_group: str | None
    ai_summary: str | None
    pinned: bool
    archived: bool
    ask_includable: bool
    memo_task_state: dict[str, dict[str, Instant]]
    ai_event_kind: str | None
    ai_event_confidence: float | None
    source_channel: str | None
    source_metadata: dict[str, Any]
    created_at: Instant
    updated_at: Instant


class MemoListResponse(Wire):
    items: list[MemoResponse]
    total: int
    page: int
    page_size: int
