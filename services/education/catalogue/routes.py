from uuid import UUID

from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.education.catalogue import store
from services.education.catalogue.schemas import (
    DocumentCreated,
    EducationCreated,
    EducationRecord,
    NewDocument,
    NewEducation,
    NewVideo,
    Video,
    VideoCreated,
)
from shared.clock import Clock
from shared.db import Database


@post("/admin/edu")
async def create_education(
    data: JSONBody[NewEducation], db: NamedDependency[Database], clock: NamedDependency[Clock]
) -> EducationCreated:
    await store.create_education(db, data, clock())
    return EducationCreated(data.id)


@get("/admin/edu/{education_id:uuid}")
async def read_education(
    education_id: FromPath[UUID], db: NamedDependency[Database]
) -> EducationRecord:
    return await store.education(db, education_id)


@post("/admin/videos")
async def create_video(
    data: JSONBody[NewVideo], db: NamedDependency[Database], clock: NamedDependency[Clock]
) -> VideoCreated:
    await store.create_video(db, data, clock())
    return VideoCreated(data.id, "DRAFT")


@get("/video/{video_id:uuid}")
async def read_video(video_id: FromPath[UUID], db: NamedDependency[Database]) -> Video:
    return await store.video(db, video_id)


@post("/admin/documents")
async def create_document(
    data: JSONBody[NewDocument], db: NamedDependency[Database], clock: NamedDependency[Clock]
) -> DocumentCreated:
    await store.create_document(db, data, clock())
    return DocumentCreated(data.id)


router = Router(
    "/",
    route_handlers=[create_education, read_education, create_video, read_video, create_document],
    tags=["catalogue"],
)
