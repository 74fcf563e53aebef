from typing import Annotated
from uuid import UUID

from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, QueryParameter

from services.education.catalogue import store as catalogue
from services.education.catalogue.schemas import Video
from services.education.scripts import store
from services.education.scripts.render_spec import RenderSpec, render_spec
from services.education.scripts.schemas import StoredScript
from shared.db import Database
from shared.errors import Conflict, NotFound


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


@post("/scripts/{script_id:uuid}/approve", status_code=200)
async def approve_script(script_id: FromPath[UUID], db: NamedDependency[Database]) -> Video:
    """Link this version to its video, where later versions no longer replace it."""
    script = await store.read(db, script_id)
    if script.draft:
        raise Conflict("the script is still a draft")
    await catalogue.approve_script(db, script.video_id, script_id)
    return await catalogue.video(db, script.video_id)


@get("/internal/scripts/{script_id:uuid}/render-spec")
async def read_render_spec(script_id: FromPath[UUID], db: NamedDependency[Database]) -> RenderSpec:
    return render_spec(await store.read(db, script_id))


router = Router(
    "/",
    route_handlers=[read_script, look_up_script, approve_script, read_render_spec],
    tags=["scripts"],
)
