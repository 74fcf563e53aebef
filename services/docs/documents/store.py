"""One document at a time. Every statement that takes an id from a request also takes its user."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime

from asyncpg import Record

from services.docs.documents import duplicates_store
from services.docs.documents.edits import Edits, is_revision
from services.docs.documents.originals import Original
from services.docs.documents.schemas import (
    DocumentContent,
    DocumentDetailResponse,
    DocumentResponse,
)
from services.docs.instants import as_answer
from services.docs.processing import changes
from shared.db import Database, Session
from shared.errors import Conflict, NotFound

# An answer's fields are named like the columns, so its struct is the one list of them.
SUMMARY = ", ".join(DocumentResponse.__struct_fields__)
_DETAIL = ", ".join(DocumentDetailResponse.__struct_fields__)


@dataclass(frozen=True)
class Editor:
    """A document as it is now, locked until the transaction ends."""

    session: Session
    document: DocumentResponse
    is_memo: bool

    async def save(self, edits: Edits, now: datetime) -> DocumentResponse:
        if not edits:
            return self.document
        assignments = ", ".join(f"{name} = ${n}" for n, name in enumerate(edits, start=4))
        [row] = await self.session.fetch(
            f"""
            update documents set {assignments},
                -- A suggestion names a version by this time, so it moves whatever the clock says.
                updated_at = case when $3 then greatest($2, updated_at + interval '1 millisecond')
                                  else updated_at end
            where id = $1
            returning {SUMMARY}
            """,
            self.document.id,
            now,
            is_revision(edits),
            *edits.values(),
        )
        if edits.keys() & {"title", "md_content"}:
            await changes.edited(self.session, self.document.id)
        elif self.document.ask_includable is False and row["ask_includable"] is not False:
            await changes.opened_to_model(self.session, self.document.id)
        return as_answer(row, DocumentResponse)

    async def save_markdown(self, markdown: str, now: datetime) -> None:
        if self.is_memo:
            # Its tags and tasks follow from its text.
            raise Conflict("this is a memo: change its text with PATCH /api/memos/{id}")
        if await self._is_saved(markdown):
            return
        edits: Edits = {
            "md_content": markdown,
            "extracted_text": markdown,
            "md_status": "completed",
            "md_extraction_error": None,
            "md_edited_at": now,
        }
        await self.save(edits, now)

    async def _is_saved(self, markdown: str) -> bool:
        query = "select md_edited_at is not null and md_content = $2 from documents where id = $1"
        return bool(await self.session.value(query, self.document.id, markdown))


class DocumentStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def add(
        self, user_id: int, title: str, original: Original, now: datetime, imported_from: str | None
    ) -> DocumentResponse:
        async with self._db.transaction() as session:
            await duplicates_store.take_turn(session, user_id)
            document_id, twin_id = await _insert(
                session, user_id, title, original, now, imported_from
            )
            if twin_id is not None:
                await duplicates_store.link(session, user_id, document_id, twin_id)
            await changes.uploaded(session, document_id)
            row = await _row(session, SUMMARY, user_id, document_id)
        return as_answer(row, DocumentResponse)

    async def detail(self, user_id: int, document_id: int) -> DocumentDetailResponse:
        row = await _row(self._db, _DETAIL, user_id, document_id)
        return as_answer(row, DocumentDetailResponse)

    async def content(self, user_id: int, document_id: int, limit: int) -> DocumentContent:
        text = "coalesce(md_content, extracted_text, '')"
        columns = f"title, left({text}, {limit:d}), length({text})"
        title, start, length = await _row(self._db, columns, user_id, document_id)
        return DocumentContent(document_id, title, start, length, truncated=length > limit)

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

    @asynccontextmanager
    async def editing(self, user_id: int, document_id: int) -> AsyncIterator[Editor]:
        async with self._db.transaction() as session:
            row = await _row(session, f"kind, {SUMMARY}", user_id, document_id, lock=True)
            yield Editor(session, as_answer(row, DocumentResponse), row["kind"] == "memo")

    async def delete(self, user_id: int, document_id: int) -> str | None:
        """Returns the key of the original, if there is one."""
        async with self._db.transaction() as session:
            await duplicates_store.withdraw(session, user_id, document_id)
            row = await _row(session, "storage_key", user_id, document_id)
            await session.execute("delete from documents where id = $1", document_id)
        key: str | None = row["storage_key"]
        return key


async def _row(
    session: Session, columns: str, user_id: int, document_id: int, *, lock: bool = False
) -> Record:
    query = f"select {columns} from documents where user_id = $1 and id = $2"
    rows = await session.fetch(
        f"{query} for no key update" if lock else query, user_id, document_id
    )
    if not rows:
        raise NotFound("there is no such document")
    return rows[0]


async def _insert(
    session: Session,
    user_id: int,
    title: str,
    original: Original,
    now: datetime,
    imported_from: str | None,
) -> tuple[int, int | None]:
    """The new id, and that of an earlier document with the same bytes."""
    [row] = await session.fetch(
        """
        insert into documents (
            user_id, title, storage_key, content_hash, original_filename, file_path,
            file_format, file_size, created_at, updated_at, file_type, source_channel, md_status
        )
        values ($1, $2, $3, $4, $5, $9, $6, $7, $8, $8, 'file', $10, 'pending')
        returning id, (select id from documents where user_id = $1 and content_hash = $4 limit 1)
        """,
        user_id,
        title,
        original.storage_key,
        original.content_hash,
        original.original_filename,
        original.file_format,
        original.file_size,
        now,
        imported_from or original.original_filename,
        "import" if imported_from else "upload",
    )
    return row[0], row[1]
