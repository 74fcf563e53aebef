"""Every statement that takes an id from a request also takes its user."""

from datetime import datetime

from services.docs.conversion import Conversion
from services.docs.documents.originals import Original
from services.docs.documents.schemas import DocumentDetailResponse, DocumentResponse
from services.docs.instants import as_answer
from shared.db import Database, Session

# An answer's fields are named like the columns, so its struct is the one list of them.
_SUMMARY = ", ".join(DocumentResponse.__struct_fields__)
_DETAIL = ", ".join(DocumentDetailResponse.__struct_fields__)


class DocumentStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def add(
        self, user_id: int, title: str, original: Original, conversion: Conversion, now: datetime
    ) -> DocumentResponse:
        async with self._db.transaction() as session:
            document_id = await _insert(session, user_id, title, original, now)
            return await _save_conversion(session, document_id, conversion, now)

    async def newest(self, user_id: int, limit: int, offset: int) -> list[DocumentResponse]:
        rows = await self._db.fetch(
            f"""
            select {_SUMMARY} from documents
            where user_id = $1 and kind = 'document'
            order by created_at desc, id desc
            limit $2 offset $3
            """,
            user_id,
            limit,
            offset,
        )
        return [as_answer(row, DocumentResponse) for row in rows]

    async def count(self, user_id: int) -> int:
        total: int = await self._db.value(
            "select count(*) from documents where user_id = $1 and kind = 'document'", user_id
        )
        return total

    async def detail(self, user_id: int, document_id: int) -> DocumentDetailResponse | None:
        rows = await self._db.fetch(
            f"select {_DETAIL} from documents where user_id = $1 and id = $2", user_id, document_id
        )
        return as_answer(rows[0], DocumentDetailResponse) if rows else None

    async def original(self, user_id: int, document_id: int) -> Original | None:
        return await self._db.one(
            Original,
            """
            select storage_key, content_hash, original_filename, file_format, file_size,
                   md_extraction_quality ->> 'charset' as charset
            from documents
            where user_id = $1 and id = $2 and storage_key is not null
            """,
            user_id,
            document_id,
        )


async def _insert(
    session: Session, user_id: int, title: str, original: Original, now: datetime
) -> int:
    # Copies that arrive together take turns, or each would take itself for the first.
    await session.execute(
        "select pg_advisory_xact_lock(hashtextextended($1, $2))", original.content_hash, user_id
    )
    canonical_id = await session.value(
        """
        update documents set duplicate_count = duplicate_count + 1
        where id = (
            select min(coalesce(duplicate_of, id)) from documents
            where user_id = $1 and content_hash = $2
        )
        returning id
        """,
        user_id,
        original.content_hash,
    )
    document_id: int = await session.value(
        """
        insert into documents (
            user_id, title, storage_key, content_hash, original_filename, file_path,
            file_format, file_size, duplicate_of, duplicate_reason, created_at, updated_at,
            file_type, source_channel, md_status
        )
        values ($1, $2, $3, $4, $5, $5, $6, $7, $8, $9, $10, $10, 'file', 'upload', 'pending')
        returning id
        """,
        user_id,
        title,
        original.storage_key,
        original.content_hash,
        original.original_filename,
        original.file_format,
        original.file_size,
        canonical_id,
        None if canonical_id is None else "content_hash",
        now,
    )
    return document_id


async def _save_conversion(
    session: Session, document_id: int, conversion: Conversion, now: datetime
) -> DocumentResponse:
    [row] = await session.fetch(
        f"""
        update documents set
            md_status = $2, md_content = $3, extracted_text = $3, md_frontmatter = $4,
            md_extraction_quality = $5, md_extraction_error = $6,
            md_extraction_engine = $7, md_extraction_engine_version = $8,
            md_generated_at = $9, extracted_at = $9
        where id = $1
        returning {_SUMMARY}
        """,
        document_id,
        conversion.status,
        conversion.markdown,
        conversion.front_matter,
        conversion.quality,
        conversion.error,
        conversion.engine,
        conversion.engine_version,
        None if conversion.markdown is None else now,
    )
    return as_answer(row, DocumentResponse)
