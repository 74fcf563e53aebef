"""What a user can do with their documents. Another user's is as absent as one that never was."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import suppress
from datetime import datetime
from uuid import uuid4

from services.docs.conversion import HEAD_BYTES
from services.docs.documents.edits import accepted, edits_of
from services.docs.documents.originals import Original, file_format, file_name, stem
from services.docs.documents.schemas import (
    DocumentContent,
    DocumentDetailResponse,
    DocumentResponse,
    DocumentUpdate,
)
from services.docs.documents.store import DocumentStore
from services.docs.text import tidy_text
from shared.clock import Clock
from shared.errors import NotFound, Unavailable
from shared.storage import ObjectStore

CONTENT_CHARACTERS = 15_000


class Library:
    def __init__(self, store: DocumentStore, objects: ObjectStore, clock: Clock) -> None:
        self._store = store
        self._objects = objects
        self._clock = clock

    async def add(
        self,
        user_id: int,
        name: str,
        media_type: str | None,
        content: AsyncIterator[bytes],
        *,
        imported_from: str | None = None,
    ) -> DocumentResponse:
        """The row is written last, so that a crash can leave an unused object but no half document.

        A failed write does not delete the object: the commit may have gone through unheard.
        """
        original = await self._keep(user_id, file_name(name), media_type, content)
        title = stem(original.original_filename)
        return await self._store.add(user_id, title, original, self._clock(), imported_from)

    async def read(self, user_id: int, document_id: int) -> DocumentDetailResponse:
        return await self._store.detail(user_id, document_id)

    async def content(self, user_id: int, document_id: int) -> DocumentContent:
        return await self._store.content(user_id, document_id, CONTENT_CHARACTERS)

    async def update(
        self, user_id: int, document_id: int, update: DocumentUpdate
    ) -> DocumentResponse:
        async with self._store.editing(user_id, document_id) as editor:
            now = self._clock()
            edits = edits_of(update, editor.document, now, is_memo=editor.is_memo)
            return await editor.save(edits, now)

    async def replace_text(self, user_id: int, document_id: int, text: str) -> None:
        markdown = await asyncio.to_thread(tidy_text, text)
        async with self._store.editing(user_id, document_id) as editor:
            await editor.save_markdown(markdown, self._clock())

    async def accept_suggestion(
        self, user_id: int, document_id: int, expected: datetime
    ) -> DocumentResponse:
        async with self._store.editing(user_id, document_id) as editor:
            return await editor.save(accepted(editor.document, expected), self._clock())

    async def dismiss_suggestion(self, user_id: int, document_id: int) -> None:
        async with self._store.editing(user_id, document_id) as editor:
            if editor.document.ai_suggestion is not None:
                await editor.save({"ai_suggestion": None}, self._clock())

    async def delete(self, user_id: int, document_id: int) -> None:
        """The row goes first. An object that outlives it is found by the sweep for strays."""
        if key := await self._store.delete(user_id, document_id):
            with suppress(Unavailable):
                await self._objects.delete(key)

    async def original(self, user_id: int, document_id: int) -> Original:
        if original := await self._store.original(user_id, document_id):
            return original
        raise NotFound("there is no such document, or it has no file")

    async def open(self, original: Original, part: range | None) -> AsyncIterator[bytes]:
        return await self._objects.get(original.storage_key, part)

    async def _keep(
        self, user_id: int, name: str, media_type: str | None, content: AsyncIterator[bytes]
    ) -> Original:
        key = f"originals/{user_id}/{uuid4().hex}"
        digest, size, head = hashlib.sha256(), 0, bytearray()

        async def measured() -> AsyncIterator[bytes]:
            nonlocal size
            async for chunk in content:
                digest.update(chunk)
                head.extend(chunk[: HEAD_BYTES - len(head)])
                size += len(chunk)
                yield chunk

        await self._objects.put(key, measured())
        found = file_format(bytes(head), name, media_type)
        return Original(key, digest.hexdigest(), name, found, size)
