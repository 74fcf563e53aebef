from uuid import UUID

from litestar import Router, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from services.education.callbacks.schemas import Callback, Saved
from services.education.callbacks.service import Callbacks
from services.education.callbacks.store import Arrival
from shared.web.request import WireRequest


@post("/internal/callbacks/source-sets/{set_id:uuid}/complete", status_code=200)
async def complete(
    set_id: FromPath[UUID],
    data: JSONBody[Callback],
    request: WireRequest,
    callbacks: NamedDependency[Callbacks],
) -> Saved:
    """Take a scene patch, the final script, or a failure."""
    return await callbacks.apply(Arrival(set_id, data, await request.json_text()))


router = Router("/", route_handlers=[complete], tags=["callbacks"])
