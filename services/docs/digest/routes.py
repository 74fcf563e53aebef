import datetime
from typing import Annotated

from litestar import Router, get
from litestar.di import NamedDependency
from litestar.params import FromQuery, QueryParameter
from litestar.types import Guard

from services.docs.auth.access import caller
from services.docs.digest import store
from services.docs.digest.schemas import DigestDateSummary, DigestResponse
from services.docs.news.subscriptions import country_code
from shared.db import Database
from shared.errors import InvalidField, NotFound
from shared.web.openapi import BEARER
from shared.web.request import WireRequest

Day = Annotated[str | None, QueryParameter(description="As in 2026-06-03")]


@get("/")
async def read_digest(
    request: WireRequest,
    db: NamedDependency[Database],
    date: Day = None,
    country: FromQuery[str | None] = None,
) -> DigestResponse:
    """A day's digest, or the latest. `country` narrows `countries`, and leaves the totals."""
    wanted = country_code(country) if country else None
    digest = await store.digest(db, caller(request).id, _day(date) if date else None)
    if digest is None:
        raise NotFound("there is no digest for that day" if date else "there is no digest yet")
    digest.countries = [group for group in digest.countries if wanted in (None, group.country)]
    return digest


@get("/dates")
async def list_digest_dates(
    request: WireRequest, db: NamedDependency[Database]
) -> list[DigestDateSummary]:
    """The days that have a digest, newest first."""
    return await store.dates(db, caller(request).id)


def _day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text.strip())
    except ValueError:
        raise InvalidField("date", "must be a day, as in 2026-06-03") from None


def digest_routes(signed_in: Guard) -> Router:
    return Router(
        "/digest",
        route_handlers=[read_digest, list_digest_dates],
        guards=[signed_in],
        security=BEARER,
        tags=["digest"],
    )
