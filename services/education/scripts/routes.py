from typing import Annotated
from uuid import UUID

from litestar import Router, get
from litestar.di import NamedDependency
from litestar.params import FromPath, QueryParameter

from services.education.catalogue import store as catalogue
from services.education.scripts import store
from services.education.scripts.schemas import StoredScript
from shared.db import Database
from shared.errors import NotFound


@get("/scripts/{script_id:uuid}")
async def read_script(script_id: FromPath[UUID], db: NamedDependency[Database]) -> StoredScript:
    return await store.read(db, script_id)


@get("/scripts/lookup")
async def look_up_script(
    video_id: Annotated[UUID, QueryParameter(name="videoId")], db: NamedDependency[Database]
) -> StoredScript:
    """The script that the video is linked to."""
    video = await catalogue.video(db, video_id)
    if video.script_id is None:
        raise NotFound(f"the video {video_id} has no script yet")
    return await store.read(db, video.script_id)


router = Router("/", route_handlers=[read_script, look_up_script], tags=["scripts"])
