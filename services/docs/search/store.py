"""What a search reads besides the index."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from msgspec import Struct

from shared.db import Database, Session


class Passage(Struct, frozen=True):
    chunk_id: int
    chunk_index: int
    section_title: str | None
    text: str
    document_id: int
    title: str | None
    ai_domain: str | None
    ai_summary: str | None
    file_format: str


@asynccontextmanager
async def snapshot(db: Database) -> AsyncIterator[Session]:
    """One moment's view, so that a merge or an edit cannot fall between a search's reads."""
    async with db.transaction() as session:
        await session.execute("set transaction isolation level repeatable read, read only")
        yield session


async def hidden(session: Session, user_id: int, for_ask: bool) -> list[int]:
    documents: list[int] = await session.value(
        """
        select array(
            select document_id from unindexed where user_id = $1
            union all
            select id from documents where $2 and user_id = $1 and not ask_includable
        )
        """,
        user_id,
        for_ask,
    )
    return documents


async def passages(session: Session, user_id: int, chunk_ids: Sequence[int]) -> dict[int, Passage]:
    found = await session.all(
        Passage,
        """
        select chunks.id as chunk_id, chunk_index, section_title, text,
               document_id, title, ai_domain, ai_summary, file_format
        from chunks join documents on documents.id = document_id
        where chunks.id = any($2) and chunks.user_id = $1
        """,
        user_id,
        chunk_ids,
    )
    return {passage.chunk_id: passage for passage in found}
