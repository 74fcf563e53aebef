from uuid import UUID

from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.education.source_sets import store
from services.education.source_sets.schemas import NewSourceSet, SourceSetCreated, SourceSetState
from services.education.source_sets.service import SourceSets
from shared.db import Database


@post("/video/source-sets")
async def create_source_set(
    data: JSONBody[NewSourceSet], source_sets: NamedDependency[SourceSets]
) -> SourceSetCreated:
    return await source_sets.create(data)


@get("/video/source-sets/{set_id:uuid}")
async def read_source_set(set_id: FromPath[UUID], db: NamedDependency[Database]) -> SourceSetState:
    return await store.state(db, set_id)


router = Router("/", route_handlers=[create_source_set, read_source_set], tags=["source sets"])
