from litestar import Response, Router, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from services.ledger.access import Access
from services.ledger.caching import answered_from
from services.ledger.reports.schemas import Report, ReportRequest
from services.ledger.reports.service import Reports
from shared.web.express import EXPRESS
from shared.web.request import WireRequest


@post("/report/saju", status_code=200, opt=EXPRESS)
async def saju_report(
    data: JSONBody[ReportRequest], request: WireRequest, reports: NamedDependency[Reports]
) -> Response[Report]:
    """The signed report of a profile or of birth data. `X-Cache` says where it came from."""
    body, source = await reports.answer(request.user, data)
    return answered_from(source, body)


def report_routes(access: Access) -> Router:
    return Router(
        "/api/v1", route_handlers=[saju_report], guards=[access.as_user], tags=["reports"]
    )
