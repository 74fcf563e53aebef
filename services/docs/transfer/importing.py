"""The library is the only record of what was imported, so a run can stop at any moment."""

import asyncio
from pathlib import Path

from services.docs.documents.service import Library
from services.docs.documents.store import DocumentStore
from services.docs.transfer.report import FileProblem, Outcome, Report, reason_of
from services.docs.transfer.sources import Source, Unread, chunks, content_hash, open_file, scan
from services.docs.transfer.store import TransferStore
from shared.clock import Clock
from shared.db import Database
from shared.storage import ObjectStore


class Importer:
    def __init__(self, db: Database, objects: ObjectStore, clock: Clock, max_bytes: int) -> None:
        self._store = TransferStore(db)
        self._library = Library(DocumentStore(db), objects, clock)
        self._max_bytes = max_bytes

    async def run(self, user_id: int, folder: Path, report: Report) -> None:
        async with self._store.sole_import(user_id):
            found = await asyncio.to_thread(list, scan(folder))
            stored = await self._store.hashes_by_path(user_id)
            report.expect(len(found))
            for each in found:
                if isinstance(each, Unread):
                    report.record(*each)
                    continue
                try:
                    outcome = await self._take(user_id, each, stored.get(each.path, []))
                except (OSError, FileProblem) as error:
                    report.record(Outcome.FAILED, each.path, reason_of(error))
                else:
                    report.record(outcome, each.path)

    async def _take(self, user_id: int, source: Source, hashes: list[str]) -> Outcome:
        with open_file(source.location) as file:
            if hashes and (digest := await content_hash(chunks(file, self._max_bytes))) in hashes:
                # A document answers for one file: composing can give two files the same path.
                hashes.remove(digest)
                return Outcome.PRESENT
            content = chunks(file, self._max_bytes)
            await self._library.add(user_id, source.path, None, content, imported_from=source.path)
        return Outcome.COPIED
