"""Fetches feeds and stores their new articles. A feed that fails does so alone."""

import asyncio
from datetime import timedelta, tzinfo

from prometheus_client import Counter

from services.docs.news import articles_store, store
from services.docs.news.fetching import download
from services.docs.news.identity import articles_of
from services.docs.news.parsing import items_of
from services.docs.news.schemas import Article, BrokenFeed, Download, Feed, Poll
from shared.clock import Clock
from shared.db import Database, DatabaseUnavailable
from shared.telemetry.logs import describe, log

_POLLS = Counter("feed_polls", "Polls of a news feed", ["outcome"])
_AT_ONCE = 4
# An upload waits for the library's size while a batch is being stored.
_BATCH = 100
_WAIT_SECONDS = 0.1


class Poller:
    def __init__(self, db: Database, clock: Clock, zone: tzinfo) -> None:
        self._db = db
        self._clock = clock
        self._zone = zone

    async def poll_due(self, interval: timedelta) -> None:
        before = self._clock() - interval

        async def take_turns() -> None:
            while feed := await store.lease_next(self._db, before):
                await self._poll(feed)

        # Most rounds find nothing due, and cost one statement.
        if first := await store.lease_next(self._db, before):
            await asyncio.gather(self._poll(first), *(take_turns() for _ in range(_AT_ONCE - 1)))

    async def poll_all(self, user_id: int) -> list[Poll]:
        """Due or not. It waits for a feed that is being polled, so as not to miss its articles."""
        slots = asyncio.Semaphore(_AT_ONCE)

        async def poll_when_free(feed: Feed) -> Poll:
            async with slots:
                while await store.exists(self._db, feed.id):
                    if leased := await store.lease(self._db, feed.id):
                        return await self._poll(leased)
                    await asyncio.sleep(_WAIT_SECONDS)
                return Poll(feed)

        return await asyncio.gather(*map(poll_when_free, await store.feeds(self._db, user_id)))

    async def _poll(self, feed: Feed) -> Poll:
        try:
            answer = await download(feed)
            poll = Poll(feed, await self._keep(feed, answer) if answer else 0)
        except DatabaseUnavailable:
            raise  # no fault of the feed's
        except BrokenFeed as failure:
            answer, poll = None, Poll(feed, error=str(failure))
            log.warning("a feed is broken", feed=feed.id, error=poll.error)
        except Exception as error:
            # The parsers promise nothing about what they raise on a stranger's bytes.
            answer, poll = None, Poll(feed, error=f"it cannot be read ({type(error).__name__})")
            log.warning("a feed is broken", feed=feed.id, **describe(error))
        await store.release(self._db, feed, self._clock(), answer, poll.error)
        _POLLS.labels("failed" if poll.error else "read" if answer else "unchanged").inc()
        return poll

    async def _keep(self, feed: Feed, answer: Download) -> int:
        articles = await asyncio.to_thread(self._read, feed, answer)
        added = 0
        for start in range(0, len(articles), _BATCH):
            async with self._db.transaction() as session:
                batch = articles[start : start + _BATCH]
                added += await articles_store.add(session, feed, batch, self._clock())
        return added

    def _read(self, feed: Feed, answer: Download) -> list[Article]:
        return articles_of(items_of(answer, self._zone), feed.url)
