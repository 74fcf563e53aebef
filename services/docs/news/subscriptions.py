"""What an operator can do to a user's feeds. No route leads here."""

import re
from contextlib import suppress

import httpx

from services.docs.news import store
from services.docs.news.parsing import MAX_URL
from services.docs.news.schemas import Feed
from shared.clock import Clock
from shared.db import Database
from shared.errors import InvalidField, NotFound


class Subscriptions:
    def __init__(self, db: Database, clock: Clock) -> None:
        self._db = db
        self._clock = clock

    async def add(self, user_id: int, url: str, country: str) -> Feed:
        """Adding a feed again sets the country of its later articles."""
        address, code = _address(url), country_code(country)
        return await store.add(self._db, user_id, address, code, self._clock())

    async def feeds(self, user_id: int) -> list[Feed]:
        return await store.feeds(self._db, user_id)

    async def remove(self, user_id: int, id_or_url: str) -> Feed:
        wanted = id_or_url if id_or_url.isdecimal() else _address(id_or_url)
        for feed in await self.feeds(user_id):
            if wanted in (str(feed.id), feed.url):
                await store.remove(self._db, feed.id)
                return feed
        raise NotFound("there is no such feed: 'quintet docs list-feeds' lists them")


def country_code(country: str) -> str:
    if not re.fullmatch("[A-Za-z]{2}", country.strip()):
        raise InvalidField("country", "must be a code of two letters, such as KR")
    return country.strip().upper()


def _address(url: str) -> str:
    with suppress(httpx.InvalidURL, ValueError):
        parsed = httpx.URL(url.strip()).copy_with(fragment=None)
        has_host = parsed.host and "%" not in parsed.host and (parsed.port or 0) in range(2**16)
        if parsed.scheme in ("http", "https") and has_host and len(str(parsed)) <= MAX_URL:
            return str(parsed)
    raise InvalidField("url", f"must be an http or https address of at most {MAX_URL} characters")
