from collections.abc import Sequence

import numpy as np

from services.docs.search.segments import MEMBER, Array, Head, Packed
from shared.db import Session


async def heads(session: Session, user_id: int) -> list[Head]:
    rows = await session.fetch(
        "select id, postings, buckets, members from segments where user_id = $1 order by id",
        user_id,
    )
    return [Head(row[0], row[1], row[2], np.frombuffer(row[3], MEMBER)) for row in rows]


async def dead(session: Session, user_id: int) -> Array:
    query = "select array(select chunk_id from dead_chunks where user_id = $1)"
    return np.array(await session.value(query, user_id), np.int64)


async def buckets(
    session: Session, segments: Sequence[Head], keys: Array
) -> list[tuple[Head, bytes, bytes]]:
    """Of each segment, the buckets that would hold these terms."""
    wanted = [np.unique(keys % head.buckets).tolist() for head in segments]
    rows = await session.fetch(
        """
        select wanted.segment_id, string_agg(terms, ''), string_agg(postings, '')
        from unnest($1::bigint[], $2::integer[]) as wanted (segment_id, bucket),
        lateral (
            select terms, postings from segment_buckets
            where segment_id = wanted.segment_id and bucket = wanted.bucket
            offset 0  -- keeps it a look-up by key, however stale the planner's statistics
        ) as found
        group by wanted.segment_id
        """,
        [head.id for head, numbers in zip(segments, wanted, strict=True) for _ in numbers],
        [number for numbers in wanted for number in numbers],
    )
    found = {row[0]: (row[1], row[2]) for row in rows}
    return [(head, *found[head.id]) for head in segments if head.id in found]


async def whole(session: Session, head: Head) -> tuple[Head, bytes, bytes]:
    [row] = await session.fetch(
        """
        select coalesce(string_agg(terms, ''), ''), coalesce(string_agg(postings, ''), '')
        from segment_buckets where segment_id = $1
        """,
        head.id,
    )
    return head, row[0], row[1]


async def add(session: Session, user_id: int, members: Array, packed: Packed) -> None:
    if not len(members):
        return
    await session.execute(
        """
        with segment as (
            insert into segments (user_id, postings, buckets, members)
            values ($1, $2, cardinality($4::bytea[]), $3)
            returning id
        )
        insert into segment_buckets
        select id, number - 1, terms, postings
        from segment, unnest($4, $5::bytea[]) with ordinality as bucket (terms, postings, number)
        """,
        user_id,
        packed.size,
        members.tobytes(),
        packed.terms,
        packed.postings,
    )


async def replace(
    session: Session, user_id: int, old: Sequence[Head], members: Array, packed: Packed
) -> None:
    """Does nothing if another replica has merged any of them meanwhile."""
    ids = [head.id for head in old]
    held = await session.fetch(
        "select from segments where id = any($1) order by id for update", ids
    )
    if len(held) < len(ids):
        return
    before = np.concatenate([head.members["chunk"] for head in old])
    await session.execute("delete from segments where id = any($1)", ids)
    await session.execute(
        "delete from dead_chunks where user_id = $1 and chunk_id in (select unnest($2::bigint[]))",
        user_id,
        np.setdiff1d(before, members["chunk"]).tolist(),
    )
    await add(session, user_id, members, packed)


async def users_with_dead(session: Session) -> list[int]:
    return [row[0] for row in await session.fetch("select distinct user_id from dead_chunks")]
