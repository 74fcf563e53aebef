"""Feeds, and the turns that replicas take at them."""

from datetime import datetime, timedelta

from services.docs.news.schemas import Download, Feed
from shared.db import Session

_FEED = ", ".join(Feed.__struct_fields__)
# Well over the time limit of a download. Should a poll outlast it, the marks still hold.
_LEASE = timedelta(seconds=60)
_FREE = "(leased_until is null or leased_until < now())"


async def add(db: Session, user_id: int, url: str, country: str, now: datetime) -> Feed:
    [feed] = await db.all(
        Feed,
        f"""
        insert into feeds (user_id, url, country, created_at) values ($1, $2, $3, $4)
        on conflict (user_id, md5(url)) do update set country = $3
        returning {_FEED}
        """,
        user_id,
        url,
        country,
        now,
    )
    return feed


async def feeds(db: Session, user_id: int) -> list[Feed]:
    return await db.all(Feed, f"select {_FEED} from feeds where user_id = $1 order by id", user_id)


async def remove(db: Session, feed_id: int) -> None:
    await db.execute("delete from feeds where id = $1", feed_id)


async def exists(db: Session, feed_id: int) -> bool:
    return bool(await db.value("select true from feeds where id = $1", feed_id))


async def lease(db: Session, feed_id: int) -> Feed | None:
    return await db.one(
        Feed,
        f"update feeds set leased_until = now() + $2 where id = $1 and {_FREE} returning {_FEED}",
        feed_id,
        _LEASE,
    )


async def lease_next(db: Session, polled_before: datetime) -> Feed | None:
    return await db.one(
        Feed,
        f"""
        update feeds set leased_until = now() + $2
        where id = (
            select id from feeds
            where {_FREE} and (polled_at is null or polled_at <= $1)
              and user_id in (select id from users where is_active)
            order by polled_at nulls first, id
            limit 1
            for update skip locked
        )
        returning {_FEED}
        """,
        polled_before,
        _LEASE,
    )


async def release(
    db: Session, feed: Feed, now: datetime, stored: Download | None, error: str | None
) -> None:
    validators = stored or feed
    await db.execute(
        """
        update feeds
        set leased_until = null, polled_at = $2, etag = $3, last_modified = $4, error = $5
        where id = $1
        """,
        feed.id,
        now,
        validators.etag,
        validators.last_modified,
        error,
    )
