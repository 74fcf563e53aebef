from litestar import Response, Router, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from services.ledger.access import Access
from services.ledger.caching import answered_from
from services.ledger.luck.schemas import AnnualAnswer, AnnualRequest, MonthlyAnswer, MonthlyRequest
from services.ledger.luck.service import Luck
from shared.web.request import WireRequest


@post("/annual", status_code=200)
async def annual_luck(
    data: JSONBody[AnnualRequest], request: WireRequest, luck: NamedDependency[Luck]
) -> Response[AnnualAnswer]:
    """Each year's pillar, and how it meets the profile's own."""
    answer, source = await luck.annual(request.user, data)
    return answered_from(source, answer)


@post("/monthly", status_code=200)
async def monthly_luck(
    data: JSONBody[MonthlyRequest], request: WireRequest, luck: NamedDependency[Luck]
) -> Response[MonthlyAnswer]:
    """The solar month that begins in each calendar month, with its good and its careful days."""
    answer, source = await luck.monthly(request.user, data)
    return answered_from(source, answer)


def luck_routes(access: Access) -> Router:
    return Router(
        "/api/v1/luck",
        route_handlers=[annual_luck, monthly_luck],
        guards=[access.as_user],
        tags=["luck"],
    )
