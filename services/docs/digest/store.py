"""Digests as they are read. Totals are counted here, so a deleted article is in none of them."""

from datetime import date
from itertools import groupby

from asyncpg import Record

from services.docs.digest.schemas import (
    ArticleRef,
    CountryGroup,
    DigestDateSummary,
    DigestResponse,
    TopicResponse,
)
from services.docs.digest.wording import LEAD_CHARACTERS, Lead, Wording, extracted
from services.docs.instants import instant
from shared.db import Session

MAX_DATES = 366


async def dates(db: Session, user_id: int) -> list[DigestDateSummary]:
    return await db.all(
        DigestDateSummary,
        """
        select digest_date, status, total_topics, total_countries,
               listed + unlisted_articles as total_articles
        from (
            select * from digests where user_id = $1 order by digest_date desc limit $2
        ) as digest,
        lateral (
            select count(distinct topic_id) as total_topics,
                   count(distinct country) as total_countries,
                   count(*) as listed
            from digest_topics join digest_articles on topic_id = id
            where digest_id = digest.id
        ) as totals
        order by digest_date desc
        """,
        user_id,
        MAX_DATES,
    )


async def digest(db: Session, user_id: int, day: date | None) -> DigestResponse | None:
    """In one statement, so that a digest which is being replaced is seen whole."""
    rows = await db.fetch(
        """
        select digest.*, topic.*, (
            select left(extracted_text, $3) from documents where id = topic.ids[1]
        ) as lead
        from (
            select * from digests
            where user_id = $1 and digest_date = coalesce($2, digest_date)
            order by digest_date desc
            limit 1
        ) as digest
        left join lateral (
            select country, rank, label, summary, sum(weight) as weight,
                   array_agg(document_id order by place) as ids,
                   array_agg(title order by place) as titles
            from digest_topics
            join digest_articles on topic_id = digest_topics.id
            join documents on documents.id = document_id
            where digest_id = digest.id
            group by digest_topics.id
        ) as topic on true
        order by country, weight desc, rank
        """,
        user_id,
        day,
        LEAD_CHARACTERS,
    )
    return _digest(rows[0], [row for row in rows if row["ids"]]) if rows else None


def _digest(head: Record, topics: list[Record]) -> DigestResponse:
    countries = [
        CountryGroup(country, _topics(list(own)))
        for country, own in groupby(topics, lambda topic: topic["country"])
    ]
    return DigestResponse(
        digest_date=head["digest_date"],
        window_start=instant(head["window_start"]),
        window_end=instant(head["window_end"]),
        decay_lambda=head["decay_lambda"],
        total_articles=head["unlisted_articles"] + sum(len(topic["ids"]) for topic in topics),
        total_countries=len(countries),
        total_topics=len(topics),
        generation_ms=head["generation_ms"],
        llm_calls=head["llm_calls"],
        llm_failures=head["llm_failures"],
        status=head["status"],
        countries=countries,
    )


def _topics(rows: list[Record]) -> list[TopicResponse]:
    return [_topic(row, rank, rows[0]["weight"]) for rank, row in enumerate(rows, start=1)]


def _topic(row: Record, rank: int, top_weight: float) -> TopicResponse:
    is_fallback = row["label"] is None
    wording = (
        extracted(Lead(row["titles"][0], row["lead"] or ""))
        if is_fallback
        else Wording(row["label"], row["summary"])
    )
    return TopicResponse(
        topic_rank=rank,
        topic_label=wording.label,
        summary=wording.summary,
        article_ids=row["ids"],
        articles=list(map(ArticleRef, row["ids"], row["titles"])),
        article_count=len(row["ids"]),
        importance_score=round(row["weight"] / top_weight, 4),
        raw_weight_sum=round(row["weight"], 4),
        llm_fallback_used=is_fallback,
    )
