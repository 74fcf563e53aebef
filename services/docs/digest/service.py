"""What a user can read of their digests."""

from datetime import date

from services.docs.digest import store
from services.docs.digest.schemas import DigestDateSummary, DigestResponse
from services.docs.news.subscriptions import country_code
from shared.db import Database
from shared.errors import InvalidField, NotFound


class Digests:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def read(self, user_id: int, day: str | None, country: str | None) -> DigestResponse:
        wanted = country_code(country) if country else None
        digest = await store.digest(self._db, user_id, _day(day) if day else None)
        if digest is None:
            raise NotFound("there is no digest for that day" if day else "there is no digest yet")
        digest.countries = [group for group in digest.countries if wanted in (None, group.country)]
        return digest

    async def dates(self, user_id: int) -> list[DigestDateSummary]:
        return await store.dates(self._db, user_id)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InvalidField("date", "must be a day, as in 2026-06-03") from None
