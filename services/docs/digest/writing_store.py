"""What making a digest reads and writes."""

from datetime import date, datetime

from services.docs.digest.topics import DECAY_LAMBDA, WINDOW, Draft, Headline, Topic
from services.docs.digest.wording import ARTICLES_SHOWN, LEAD_CHARACTERS, Lead
from shared.db import Session

# Clustering is quadratic, if with a small constant.
_HEADLINES_PER_COUNTRY = 10_000


async def users_due(session: Session, day: date) -> list[int]:
    """Each user with feeds once a day, however many replicas ask."""
    rows = await session.fetch(
        """
        insert into digest_schedule as schedule (user_id, queued_for)
        select id, $1 from users
        where is_active and id in (select user_id from feeds)
          and id not in (select user_id from digest_schedule where queued_for >= $1)
        order by id
        on conflict (user_id) do update set queued_for = $1 where schedule.queued_for < $1
        returning user_id
        """,
        day,
    )
    return [row["user_id"] for row in rows]


async def headlines(db: Session, user_id: int, end: datetime) -> list[Headline]:
    """Newest first."""
    return await db.all(
        Headline,
        """
        select id, country, coalesce(title, '') as title, published_at
        from (
            select document_id, country, published_at, row_number() over (
                partition by country order by published_at desc, document_id
            ) as place
            from articles
            where user_id = $1 and published_at > $2 and published_at <= $3
        ) as recent
        join documents on id = document_id
        where place <= $4
        order by country, place
        """,
        user_id,
        end - WINDOW,
        end,
        _HEADLINES_PER_COUNTRY,
    )


async def leads_for_model(db: Session, document_ids: list[int]) -> list[Lead]:
    return await db.all(
        Lead,
        """
        select title, left(coalesce(extracted_text, ''), $2) as text
        from unnest($1::bigint[]) with ordinality as member (id, place)
        join documents using (id)
        where ask_includable is not false
        order by place
        limit $3
        """,
        document_ids,
        LEAD_CHARACTERS,
        ARTICLES_SHOWN,
    )


async def save(session: Session, user_id: int, draft: Draft) -> None:
    """Replaces the day's digest, unless a run that read the articles later has finished first."""
    digest_id = await session.value(
        """
        insert into digests as old (
            user_id, digest_date, window_start, window_end, decay_lambda,
            unlisted_articles, generation_ms, llm_calls, llm_failures, status
        )
        values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
        on conflict (user_id, digest_date) do update
        set window_start = $3, window_end = $4, decay_lambda = $5, unlisted_articles = $6,
            generation_ms = $7, llm_calls = $8, llm_failures = $9, status = $10
        where old.window_end <= $4
        returning id
        """,
        user_id,
        draft.day,
        draft.window_end - WINDOW,
        draft.window_end,
        DECAY_LAMBDA,
        draft.articles - sum(len(topic.weights) for topic in draft.topics),
        draft.generation_ms,
        draft.llm_calls,
        draft.llm_failures,
        draft.status,
    )
    if digest_id is None:
        return
    # Held before the old topics go, in the order that deleting an article takes them.
    await session.execute(
        "select from documents where id = any($1) for key share",
        [document_id for topic in draft.topics for document_id in topic.weights],
    )
    await session.execute("delete from digest_topics where digest_id = $1", digest_id)
    for topic in draft.topics:
        await _add_topic(session, digest_id, topic)


async def _add_topic(session: Session, digest_id: int, topic: Topic) -> None:
    await session.execute(
        """
        with topic as (
            insert into digest_topics (digest_id, country, rank, label, summary)
            values ($1, $2, $3, $4, $5)
            returning id
        )
        insert into digest_articles (topic_id, place, document_id, weight)
        select topic.id, place, document_id, weight
        from topic,
             unnest($6::bigint[], $7::float8[]) with ordinality as own (document_id, weight, place)
        -- One may have been deleted while the model wrote.
        join documents on documents.id = document_id
        """,
        digest_id,
        topic.country,
        topic.rank,
        topic.label,
        topic.summary,
        list(topic.weights),
        list(topic.weights.values()),
    )
