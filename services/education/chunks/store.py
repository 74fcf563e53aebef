from collections.abc import Sequence
from typing import TypeVar
from uuid import UUID

from services.education.chunks.schemas import Chunk, FailedChunk
from shared.db import Session

IndexedT = TypeVar("IndexedT", Chunk, FailedChunk)


def _last_of_each(sent: Sequence[IndexedT]) -> list[IndexedT]:
    """In order of index, so that two requests lock their rows in the same order."""
    by_index = {each.chunk_index: each for each in sent}
    return [by_index[index] for index in sorted(by_index)]


async def save_chunks(db: Session, document_id: UUID, sent: Sequence[Chunk]) -> int:
    chunks = _last_of_each(sent)
    await db.execute(
        """
        with mended as (
            delete from rag_fail_chunk where document_id = $1 and chunk_index = any($2)
        )
        insert into rag_document_chunk (document_id, chunk_index, chunk_text, chunk_meta)
        select $1, * from unnest($2::int[], $3::text[], $4::jsonb[])
        on conflict (document_id, chunk_index) do update set
            chunk_text = excluded.chunk_text, chunk_meta = excluded.chunk_meta
        """,
        document_id,
        [chunk.chunk_index for chunk in chunks],
        [chunk.chunk_text for chunk in chunks],
        [chunk.chunk_meta for chunk in chunks],
    )
    return len(chunks)


async def save_failures(db: Session, document_id: UUID, sent: Sequence[FailedChunk]) -> int:
    fails = _last_of_each(sent)
    await db.execute(
        """
        insert into rag_fail_chunk (document_id, chunk_index, fail_reason)
        select $1, * from unnest($2::int[], $3::text[])
        on conflict (document_id, chunk_index) do update set fail_reason = excluded.fail_reason
        """,
        document_id,
        [fail.chunk_index for fail in fails],
        [fail.fail_reason for fail in fails],
    )
    return len(fails)
