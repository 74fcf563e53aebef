"""What a user can do with their documents. Another user's is as absent as one that never was."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from uuid import uuid4

from services.docs.conversion import Conversion, can_convert, convert
from services.docs.documents.originals import Original, file_format, file_name, stem
from services.docs.documents.schemas import (
    DocumentDetailResponse,
    DocumentListResponse,
    DocumentResponse,
)
from services.docs.documents.store import DocumentStore
from shared.clock import Clock
from shared.errors import NotFound
from shared.storage import ObjectStore

# Conversion runs while the uploader waits, in this process's memory.
MAX_CONVERTED_BYTES = 4 * 1024 * 1024


class Library:
    def __init__(self, store: DocumentStore, objects: ObjectStore, clock: Clock) -> None:
        self._store = store
        self._objects = objects
        self._clock = clock

    async def add(
        self, user_id: int, name: str, media_type: str | None, content: AsyncIterator[bytes]
    ) -> DocumentResponse:
        """The row is written last, so that a crash can leave an unused object but no half document.

        A failed write does not delete the object: the commit may have gone through unheard.
        """
        original = await self._keep(user_id, file_name(name), media_type, content)
        conversion = await self._convert(original)
        title = conversion.title or stem(original.original_filename)
        return await self._store.add(user_id, title, original, conversion, self._clock())

    async def page(self, user_id: int, page: int, page_size: int) -> DocumentListResponse:
        items = await self._store.newest(user_id, page_size, (page - 1) * page_size)
        return DocumentListResponse(items, await self._store.count(user_id), page, page_size)

    async def read(self, user_id: int, document_id: int) -> DocumentDetailResponse:
        if document := await self._store.detail(user_id, document_id):
            return document
        raise NotFound("there is no such document")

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
        digest, size = hashlib.sha256(), 0

        async def measured() -> AsyncIterator[bytes]:
            nonlocal size
            async for chunk in content:
                digest.update(chunk)
                size += len(chunk)
                yield chunk

        await self._objects.put(key, measured())
        return Original(key, digest.hexdigest(), name, file_format(name, media_type), size)

    async def _convert(self, original: Original) -> Conversion:
        if not can_convert(original.file_format):
            return Conversion("skipped", error=f"'{original.file_format}' files are not converted")
        if original.file_size > MAX_CONVERTED_BYTES:
            reason = f"files over {MAX_CONVERTED_BYTES} bytes are not converted"
            return Conversion("skipped", error=reason)
        content = await self._objects.read(original.storage_key)
        return await asyncio.to_thread(convert, content, original.file_format)
