from litestar import Response, Router, get, post
from litestar.di import NamedDependency
from litestar.params import JSONBody
from litestar.types import Guard

from services.docs.auth.access import caller
from services.docs.events.schemas import EventListResponse, EventResponse, Schedule
from services.docs.events.service import Events
from services.docs.memos.bodies import OptionalBodyRequest
from services.docs.paging import Page, PageSize
from shared.web.openapi import BEARER
from shared.web.request import PathId, WireRequest


@post("/memos/{memo_id:int}/promote-to-event", request_class=OptionalBodyRequest)
async def promote_to_event(
    memo_id: PathId,
    request: WireRequest,
    events: NamedDependency[Events],
    data: JSONBody[Schedule | None] = None,
) -> EventResponse:
    """Give a memo its one event. A repeat answers the same event, moved if it names a time."""
    return await events.promote(caller(request).id, memo_id, data or Schedule())


@get("/events")
async def list_events(
    request: WireRequest, events: NamedDependency[Events], page: Page = 1, page_size: PageSize = 20
) -> EventListResponse:
    """A page of events, earliest first."""
    return await events.page(caller(request).id, page, page_size)


@get("/events.ics", media_type="text/calendar")
async def export_events(request: WireRequest, events: NamedDependency[Events]) -> Response[bytes]:
    """Every event, as an iCalendar file."""
    return Response(
        await events.calendar(caller(request).id),
        headers={"Content-Disposition": 'attachment; filename="events.ics"'},
    )


def event_routes(signed_in: Guard) -> Router:
    return Router(
        "/",
        route_handlers=[promote_to_event, list_events, export_events],
        guards=[signed_in],
        security=BEARER,
        tags=["events"],
    )
