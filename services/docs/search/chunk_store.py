"""Which documents wait for the index, and the chunks that end their wait."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from services.docs.search.chunking import Chunk
from shared.db import Session

_BATCH_DOCUMENTS = 500
_BATCH_BYTES = 1_000_000


class Waiting(Struct, frozen=True):
    id: int
    version: int
    chunks_done: int
    title: str
    text: str


class Part(NamedTuple):
    """As many of a document's chunks, from number `start`, as one transaction takes."""

    document: Waiting
    start: int
    chunks: list[Chunk]
    is_last: bool


async def mark(session: Session, document_id: int, *, edited: bool) -> None:
    await session.execute(
        """
        insert into unindexed (document_id, user_id, edited)
        select id, user_id, $2 from documents where id = $1
        on conflict (document_id) do update set version = default, chunks_done = 0, edited = $2
        """,
        document_id,
        edited,
    )


async def owner(session: Session, document_id: int) -> int | None:
    query = "select user_id from documents where id = $1"
    user_id: int | None = await session.value(query, document_id)
    return user_id


async def waiting_users(session: Session) -> list[int]:
    return [row[0] for row in await session.fetch("select distinct user_id from unindexed")]


async def is_behind(session: Session, user_id: int, *, edited: bool | None = None) -> bool:
    query = "select from unindexed where user_id = $1 and edited = coalesce($2, edited) limit 1"
    return bool(await session.fetch(query, user_id, edited))


async def next_batch(session: Session, user_id: int, *, edited: bool) -> list[Waiting]:
    """The latest changes first, so that an upload does not wait behind an import."""
    return await session.all(
        Waiting,
        f"""
        select id, version, chunks_done, coalesce(title, '') as title, coalesce(text, '') as text
        from (
            select id, version, chunks_done, title, text,
                   sum(octet_length(text)) over (order by version desc) as bytes,
                   row_number() over (order by version desc) as place
            from (
                select * from unindexed where user_id = $1 and edited = $2
                order by version desc limit {_BATCH_DOCUMENTS}
            ) as latest
            join documents on id = document_id,
            coalesce(md_content, extracted_text) as text
        ) as sized
        where place = 1 or coalesce(bytes, 0) <= {_BATCH_BYTES}
        """,
        user_id,
        edited,
    )


async def claim(session: Session, parts: Sequence[Part]) -> list[Part]:
    """Locks and returns those that no edit, deletion or other replica has overtaken."""
    ids = [part.document.id for part in parts]
    # The document before its mark, as an edit and a deletion lock them. Edits pass this lock.
    await session.execute("select from documents where id = any($1) order by id for key share", ids)
    rows = await session.fetch(
        """
        select version, chunks_done from unindexed where document_id = any($1)
        order by document_id for update
        """,
        ids,
    )
    current = {tuple(row) for row in rows}
    return [part for part in parts if (part.document.version, part.start) in current]


async def save(session: Session, user_id: int, parts: Sequence[Part]) -> list[tuple[int, int]]:
    """The id and document of each chunk, in the order of the parts."""
    begun = [part.document.id for part in parts if part.start == 0]
    await session.execute("delete from chunks where document_id = any($1)", begun)
    chunks = [
        (part.document.id, index, *chunk)
        for part in parts
        for index, chunk in enumerate(part.chunks, part.start)
    ]
    rows = await session.fetch(
        """
        insert into chunks (user_id, document_id, chunk_index, section_title, text)
        select $1, * from unnest($2::bigint[], $3::integer[], $4::text[], $5::text[])
        returning document_id, chunk_index, id
        """,
        user_id,
        *([chunk[column] for chunk in chunks] for column in range(4)),
    )
    ended = [part.document.id for part in parts if part.is_last]
    await session.execute("delete from unindexed where document_id = any($1)", ended)
    for part in parts:
        if not part.is_last:
            await session.execute(
                "update unindexed set chunks_done = $2 where document_id = $1",
                part.document.id,
                part.start + len(part.chunks),
            )
    ids = {(row[0], row[1]): row[2] for row in rows}
    return [(ids[chunk[:2]], chunk[0]) for chunk in chunks]
