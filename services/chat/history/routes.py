from typing import Annotated

from litestar import Router, delete, get
from litestar.di import NamedDependency
from litestar.params import QueryParameter

from services.chat.assets.service import Assets
from services.chat.envelope import Envelope, success
from services.chat.history import store
from services.chat.history.schemas import Listed, Message, Page
from shared.clock import Clock
from shared.db import Database
from shared.web.request import PathId, WireRequest

PageNumber = Annotated[int, QueryParameter(ge=0, le=1_000_000)]
PageSize = Annotated[int, QueryParameter(ge=1, le=100)]


@get("/")
async def list_conversations(
    request: WireRequest, db: NamedDependency[Database], page: PageNumber = 0, size: PageSize = 20
) -> Envelope[Page[Listed]]:
    """Newest first."""
    return success(await store.conversations(db, request.user, page, size))


@get("/{conversation_id:int}/messages")
async def list_messages(
    conversation_id: PathId,
    request: WireRequest,
    db: NamedDependency[Database],
    assets: NamedDependency[Assets],
    page: PageNumber = 0,
    size: PageSize = 20,
) -> Envelope[Page[Message]]:
    """Oldest first."""
    found = await store.messages(db, request.user, conversation_id, page, size)
    attachments = await assets.attachments_of([message.message_id for message in found.items])
    for message in found.items:
        message.attachments = attachments.get(message.message_id, [])
    return success(found)


@delete("/{conversation_id:int}", status_code=200)
async def close_conversation(
    conversation_id: PathId,
    request: WireRequest,
    db: NamedDependency[Database],
    clock: NamedDependency[Clock],
) -> Envelope[Listed]:
    """Close it to further questions. It stays readable until retention deletes it."""
    return success(await store.close(db, request.user, conversation_id, clock()))


router = Router(
    "/api/conversations",
    route_handlers=[list_conversations, list_messages, close_conversation],
    tags=["history"],
)
