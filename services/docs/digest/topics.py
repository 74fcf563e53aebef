"""Which articles a digest covers, and how their topics rank."""

import math
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from msgspec import Struct

from services.docs.digest.clustering import clusters

DAY = timedelta(days=1)
WINDOW = 7 * DAY
# Per day: an article's weight halves in three.
DECAY_LAMBDA = round(math.log(2) / 3, 4)
TOPICS_PER_COUNTRY = 30


class Headline(Struct, frozen=True):
    id: int
    country: str
    title: str
    published_at: datetime


class Topic(Struct):
    """`weights` is by document id, the most central article first."""

    country: str
    rank: int
    weights: dict[int, float]
    label: str | None = None
    summary: str | None = None


class Draft(Struct):
    day: date
    window_end: datetime
    articles: int
    topics: list[Topic]
    llm_calls: int = 0
    llm_failures: int = 0
    generation_ms: int = 0

    @property
    def status(self) -> str:
        return "empty" if not self.topics else "partial" if self.llm_failures else "success"


def window_end(day: date, now: datetime, zone: tzinfo) -> datetime:
    return min(now, datetime.combine(day, time.max, zone).astimezone(UTC))


def ranked_topics(headlines: list[Headline], end: datetime) -> list[Topic]:
    """It takes a while: call it in a thread."""
    by_country = defaultdict(list)
    for headline in headlines:
        by_country[headline.country].append(headline)
    topics = []
    for country, own in by_country.items():
        groups = [
            {own[position].id: _weight(own[position], end) for position in group}
            for group in clusters([headline.title for headline in own])
        ]
        groups.sort(key=lambda weights: -sum(weights.values()))
        for rank, weights in enumerate(groups[:TOPICS_PER_COUNTRY], start=1):
            topics.append(Topic(country, rank, weights))
    return topics


def _weight(headline: Headline, end: datetime) -> float:
    return math.exp(-DECAY_LAMBDA * ((end - headline.published_at) / DAY))
