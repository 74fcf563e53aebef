from typing import Annotated, Literal
from uuid import UUID, uuid4

from msgspec import Meta, field

from services.education.catalogue.schemas import Title
from shared.wire import CamelWire

MAX_DOCUMENTS = 1000

Status = Literal["CREATED", "LOCKED", "SCRIPT_GENERATING", "SCRIPT_READY", "FAILED"]


class NewSourceSet(CamelWire):
    title: Title
    domain: Annotated[str, Meta(pattern=r"\S", max_length=50)]
    document_ids: Annotated[list[UUID], Meta(min_length=1, max_length=MAX_DOCUMENTS)]
    education_id: UUID
    video_id: UUID
    id: UUID = field(default_factory=uuid4)


class SourceSetCreated(CamelWire):
    source_set_id: UUID
    status: Status
    document_ids: list[UUID]


class SourceSetRow(CamelWire):
    id: UUID
    education_id: UUID
    video_id: UUID
    title: str
    status: Status
    error_code: str | None
    script_id: UUID | None


class Progress(CamelWire):
    current_scene: int | None
    total_scenes: int | None


class DocumentState(CamelWire):
    document_id: UUID
    status: str
    fail_reason: str | None


class SourceSetState(CamelWire):
    source_set_id: UUID
    education_id: UUID
    video_id: UUID
    title: str
    domain: str
    status: Status
    error_code: str | None
    fail_reason: str | None
    script_id: UUID | None
    progress: Progress | None
    documents: list[DocumentState]


class SourceSetChange(CamelWire):
    title: Title | None = None
    add_document_ids: Annotated[list[UUID], Meta(max_length=MAX_DOCUMENTS)] = field(
        default_factory=list
    )
    remove_document_ids: Annotated[list[UUID], Meta(max_length=MAX_DOCUMENTS)] = field(
        default_factory=list
    )


class Source(CamelWire):
    document_id: UUID
    title: str
    domain: str
    source_url: str
    status: str


class Sources(CamelWire):
    source_set_id: UUID
    documents: list[Source]
