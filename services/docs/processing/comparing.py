"""Near duplicates: links a document to those with nearly its text. Memos are not compared."""

import asyncio

from services.docs.documents import duplicates
from services.docs.processing.fingerprints import (
    ALIKE,
    MAX_CHARACTERS,
    bands,
    fingerprint,
    likeness,
)
from shared.db import Database, Session

_TEXT = f"left(coalesce(md_content, extracted_text, ''), {MAX_CHARACTERS})"
# A band that many share comes from their common template. Alike texts have rarer ones too.
_CANDIDATES_PER_BAND = 10


async def compare(db: Database, document_id: int) -> None:
    """The fingerprint is committed before the search, so of two at once, one finds the other."""
    rows = await db.fetch(
        f"""
        select user_id, {_TEXT}, md5({_TEXT}) from documents where id = $1 and kind = 'document'
        """,
        document_id,
    )
    if not rows:
        return
    user_id, text, version = rows[0]
    signature = await asyncio.to_thread(fingerprint, text)
    async with db.transaction() as session:
        current = f"select md5({_TEXT}) from documents where id = $1 for no key update"
        if await session.value(current, document_id) != version:
            return  # it is deleted, or the edit has a job of its own
        replaced = await _keep(session, user_id, document_id, signature)
    # Most documents are like no other, and need not wait for the user's turn.
    if replaced or (signature and await _alike(db, user_id, document_id, signature)):
        async with db.transaction() as session:
            await _regroup(session, user_id, document_id, leave_first=replaced)


async def _keep(session: Session, user_id: int, document_id: int, signature: bytes | None) -> bool:
    """Returns whether the document has ever had another fingerprint."""
    replaced: bool = await session.value(
        """
        with kept as (
            insert into fingerprints as old (document_id, signature) values ($1, $2)
            on conflict (document_id) do update
            set signature = $2, replaced = old.replaced or old.signature is distinct from $2
            returning replaced
        ),
        dropped as (delete from fingerprint_bands where document_id = $1 and band <> all($3)),
        added as (
            insert into fingerprint_bands select unnest($3::bigint[]), $1 on conflict do nothing
        )
        select replaced from kept
        """,
        document_id,
        signature,
        bands(signature, user_id) if signature else [],
    )
    return replaced


async def _regroup(session: Session, user_id: int, document_id: int, *, leave_first: bool) -> None:
    await duplicates.take_turn(session, user_id)
    if leave_first:
        await duplicates.unlink(session, user_id, document_id)
    # Copies of the same bytes have left with it, and their texts may still be like others.
    rows = await session.fetch(
        """
        select signature from fingerprints where document_id = $1 and signature is not null
        union
        select signature
        from documents as own
        join documents as twin using (user_id, content_hash)
        join fingerprints on document_id = twin.id
        where $2 and own.id = $1 and signature is not null
        """,
        document_id,
        leave_first,
    )
    alike = {each for row in rows for each in await _alike(session, user_id, document_id, row[0])}
    if alike:
        await duplicates.link(session, user_id, document_id, *alike)


async def _alike(session: Session, user_id: int, document_id: int, signature: bytes) -> list[int]:
    """Documents with such a text that are not yet in this one's group."""
    rows = await session.fetch(
        """
        with candidates as (
            select array_agg(distinct document_id) as ids
            from unnest($3::bigint[]) as wanted,
            lateral (
                select document_id from fingerprint_bands
                where band = wanted and document_id <> $2
                order by document_id limit $4
            ) as sharing
        )
        select candidate, (select signature from fingerprints where document_id = candidate)
        from candidates, unnest(ids) as candidate
        where (
            select coalesce(other.duplicate_of, other.id) from documents as other
            where other.id = candidate and other.user_id = $1
        ) <> (select coalesce(own.duplicate_of, own.id) from documents as own where own.id = $2)
        """,
        user_id,
        document_id,
        bands(signature, user_id),
        _CANDIDATES_PER_BAND,
    )
    return [other for other, theirs in rows if likeness(signature, theirs) >= ALIKE]
