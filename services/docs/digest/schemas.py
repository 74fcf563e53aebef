from datetime import date

from services.docs.instants import Instant
from shared.wire import Wire


class ArticleRef(Wire):
    id: int
    title: str | None


class TopicResponse(Wire):
    topic_rank: int
    topic_label: str
    summary: str
    article_ids: list[int]
    articles: list[ArticleRef]
    article_count: int
    importance_score: float
    raw_weight_sum: float
    llm_fallback_used: bool


class CountryGroup(Wire):
    country: str
    topics: list[TopicResponse]


class DigestResponse(Wire):
    digest_date: date
    window_start: Instant
    window_end: Instant
    decay_lambda: float
    total_articles: int
    total_countries: int
    total_topics: int
    generation_ms: int | None
    llm_calls: int
    llm_failures: int
    status: str
    countries: list[CountryGroup]


class DigestDateSummary(Wire):
    digest_date: date
    total_topics: int
    total_countries: int
    total_articles: int
    status: str
