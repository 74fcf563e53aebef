from typing import Annotated

from litestar import Router, get
from litestar.di import NamedDependency
from litestar.params import FromQuery, QueryParameter
from litestar.types import Guard

from services.docs.auth.access import caller
from services.docs.digest.schemas import DigestDateSummary, DigestResponse
from services.docs.digest.service import Digests
from shared.web.openapi import BEARER
from shared.web.request import WireRequest

Day = Annotated[str | None, QueryParameter(description="As in 2026-06-03")]


@get("/")
async def read_digest(
    request: WireRequest,
    digests: NamedDependency[Digests],
    date: Day = None,
    country: FromQuery[str | None] = None,
) -> DigestResponse:
    """A day's digest, or the latest. `country` narrows `countries`, and leaves the totals."""
    return await digests.read(caller(request).id, date, country)


@get("/dates")
async def list_digest_dates(
    request: WireRequest, digests: NamedDependency[Digests]
) -> list[DigestDateSummary]:
    """The days that have a digest, newest first."""
    return await digests.dates(caller(request).id)


def digest_routes(signed_in: Guard) -> Router:
    return Router(
        "/digest",
        route_handlers=[read_digest, list_digest_dates],
        guards=[signed_in],
        security=BEARER,
        tags=["digest"],
    )
