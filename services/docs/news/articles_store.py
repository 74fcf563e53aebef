"""Articles as documents. A trigger keeps the library's size, as it does for uploads."""

from datetime import datetime

from services.docs.news.identity import unseen
from services.docs.news.schemas import Article, Feed
from services.docs.processing import changes
from shared.db import Session


async def add(session: Session, feed: Feed, articles: list[Article], now: datetime) -> int:
    """Stores those that the user has never had, and returns their number. Needs a transaction."""
    # One feed of a user's at a time, or two that carry an article would each find it new.
    await session.execute(
        "select pg_advisory_xact_lock(hashtextextended('articles', $1))", feed.user_id
    )
    marks = {mark for article in articles for mark in article.marks}
    # A repeat's marks are kept too: the next copy may share only the repeat's link.
    fresh = await session.fetch(
        """
        insert into article_marks select $1, unnest($2::bytea[])
        on conflict do nothing
        returning mark
        """,
        feed.user_id,
        list(marks),
    )
    new = unseen(articles, marks - {row["mark"] for row in fresh})
    for document_id in await _insert(session, feed, new, now) if new else []:
        await changes.article_added(session, document_id)
    return len(new)


async def _insert(
    session: Session, feed: Feed, articles: list[Article], now: datetime
) -> list[int]:
    items = [article.item for article in articles]
    rows = await session.fetch(
        """
        with added as (
            insert into documents (
                user_id, title, extracted_text, md_content, edit_url, created_at,
                updated_at, extracted_at, md_generated_at,
                file_format, file_type, source_channel, md_status, md_extraction_engine
            )
            -- `least` passes over a null, so a missing date and a future one both become now.
            select $1, title, text, markdown, link, least(published_at, $3), $3, $3, $3,
                   'article', 'article', 'news', 'completed', 'feed'
            from unnest($4::text[], $5::text[], $6::text[], $7::text[], $8::timestamptz[])
                as item (title, text, markdown, link, published_at)
            returning id, created_at
        )
        insert into articles (document_id, user_id, country, published_at)
        select id, $1, $2, created_at from added
        returning document_id
        """,
        feed.user_id,
        feed.country,
        now,
        [item.title for item in items],
        [item.text for item in items],
        [article.markdown for article in articles],
        [item.link for item in items],
        [item.published_at for item in items],
    )
    return [row["document_id"] for row in rows]
