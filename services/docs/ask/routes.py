from typing import Annotated

from litestar import Router, get, post
from litestar.di import NamedDependency
from litestar.params import FromQuery, JSONBody, QueryParameter
from litestar.types import Guard

from services.docs.ask.schemas import DEFAULT_LIMIT, AskReactResponse, AskResponse, ReactRequest
from services.docs.ask.service import Asker
from services.docs.auth.access import caller
from services.docs.search.schemas import MAX_PAGE_SIZE
from shared.web.openapi import BEARER
from shared.web.request import WireRequest


@get("/")
async def ask(
    request: WireRequest,
    asker: NamedDependency[Asker],
    q: FromQuery[str],
    limit: Annotated[int, QueryParameter(ge=1, le=MAX_PAGE_SIZE)] = DEFAULT_LIMIT,
    backend: FromQuery[str | None] = None,
    debug: FromQuery[bool] = False,
) -> AskResponse:
    """Answer a question with citations. A model's failure is a 200 with its `synthesis_status`."""
    return await asker.ask(caller(request).id, q, limit, backend, debug=debug)


@post("/react", status_code=200)
async def react(
    data: JSONBody[ReactRequest], request: WireRequest, asker: NamedDependency[Asker]
) -> AskReactResponse:
    """Answer a question, letting the model search again for what it lacks."""
    return await asker.react(caller(request).id, data)


def ask_routes(signed_in: Guard) -> Router:
    return Router(
        "/search/ask",
        route_handlers=[ask, react],
        guards=[signed_in],
        security=BEARER,
        tags=["ask"],
    )
