from typing import cast

from litestar import Router, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from services.ledger.access import Access
from services.ledger.caching import tell_source
from services.ledger.consult.schemas import Answer, Send
from services.ledger.consult.service import Consultations
from shared.web.request import WireRequest


@post("/send", status_code=200)
async def send(
    data: JSONBody[Send], request: WireRequest, consultations: NamedDependency[Consultations]
) -> Answer:
    """Ask about a profile. The same question again that day is free, and gets the same answer."""
    answer = await consultations.send(request.user, data)
    tell_source(request, answer.source)
    return cast("Answer", answer.payload)  # already encoded and signed


def consult_routes(access: Access) -> Router:
    return Router("/api/v1/chat", route_handlers=[send], guards=[access.as_user], tags=["chat"])
