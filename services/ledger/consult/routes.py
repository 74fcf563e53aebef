from litestar import Response, Router, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from services.ledger.access import Access
from services.ledger.caching import answered_from
from services.ledger.consult.schemas import Answer, Send
from services.ledger.consult.service import Consultations
from shared.web.request import WireRequest


@post("/send", status_code=200)
async def send(
    data: JSONBody[Send], request: WireRequest, consultations: NamedDependency[Consultations]
) -> Response[Answer]:
    """Ask about a profile. The same question again that day is free, and gets the same answer."""
    answer = await consultations.send(request.user, data)
    return answered_from(answer.source, answer.payload)


def consult_routes(access: Access) -> Router:
    return Router("/api/v1/chat", route_handlers=[send], guards=[access.as_user], tags=["chat"])
