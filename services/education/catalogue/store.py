from datetime import datetime
from uuid import UUID

from msgspec.structs import asdict

from services.education.catalogue.schemas import (
    EducationRecord,
    NewDocument,
    NewEducation,
    NewVideo,
    Video,
)
from services.education.tables import Education, EducationVideo, RagDocument
from shared.db import Session, Table
from shared.errors import Conflict, NotFound


async def insert_new(db: Session, row: Table) -> None:
    table = type(row)
    insert = table.insert(row).on_conflict(action="DO NOTHING")
    if not await db.fetch(insert.returning(table._meta.primary_key)):
        raise Conflict("'id' is taken", field="id")


async def create_education(db: Session, new: NewEducation, now: datetime) -> None:
    await insert_new(db, Education(**asdict(new), created_at=now))


async def create_video(db: Session, new: NewVideo, now: datetime) -> None:
    await education(db, new.education_id)
    await insert_new(db, EducationVideo(**asdict(new), created_at=now))


async def create_document(db: Session, new: NewDocument, now: datetime) -> None:
    await insert_new(db, RagDocument(**asdict(new), created_at=now))


async def education(db: Session, education_id: UUID) -> EducationRecord:
    query = Education.select().where(Education.id == education_id)
    if found := await db.one(EducationRecord, query):
        return found
    raise NotFound(f"no education has the educationId {education_id}")


async def video(db: Session, video_id: UUID) -> Video:
    query = "select *, id as video_id from education_video where id = $1"
    if found := await db.one(Video, query, video_id):
        return found
    raise NotFound(f"no video has the videoId {video_id}")


async def require_documents(db: Session, document_ids: list[UUID]) -> None:
    rows = await db.fetch("select id from rag_document where id = any($1)", document_ids)
    if unknown := set(document_ids) - {row["id"] for row in rows}:
        raise NotFound(f"no document has the documentId {min(unknown)}")


async def offer_script(db: Session, video_id: UUID, script_id: UUID) -> None:
    """Link a new script, unless someone has approved the one that the video has."""
    await db.execute(
        EducationVideo.update(script_id=script_id, status="SCRIPT_READY").where(
            EducationVideo.id == video_id, EducationVideo.status != "SCRIPT_APPROVED"
        )
    )


async def approve_script(db: Session, video_id: UUID, script_id: UUID) -> None:
    await db.execute(
        EducationVideo.update(script_id=script_id, status="SCRIPT_APPROVED").where(
            EducationVideo.id == video_id
        )
    )
