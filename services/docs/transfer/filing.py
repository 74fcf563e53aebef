"""An upload's path is its bare name. An import's is set here, in the transaction that adds it.

Were it set afterwards, a crash in between would make the next run add the file again.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime

from msgspec.structs import replace

from services.docs.documents.originals import Original
from services.docs.documents.schemas import DocumentResponse
from services.docs.documents.store import DocumentStore
from shared.db import Database, Session


class FilingStore(DocumentStore):
    def __init__(self, db: Database, path: str) -> None:
        super().__init__(db)
        self._path = path

    async def add(
        self, user_id: int, title: str, original: Original, now: datetime
    ) -> DocumentResponse:
        async with self._db.transaction() as session:
            document = await DocumentStore(_Within(session)).add(user_id, title, original, now)
            await session.execute(
                "update documents set file_path = $2, source_channel = 'import' where id = $1",
                document.id,
                self._path,
            )
        return replace(document, file_path=self._path, source_channel="import")


class _Within(Database):
    """Its transaction is one that is already open."""

    def __init__(self, session: Session) -> None:
        self._session = session

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Session]:
        yield self._session
