"""Writes out a user's originals, Markdown and memos."""

import hashlib
from collections.abc import AsyncIterator
from pathlib import Path

import yaml

from services.docs.transfer.destination import Destination
from services.docs.transfer.layout import Planned, plan
from services.docs.transfer.report import FileProblem, Outcome, Report, reason_of
from services.docs.transfer.store import Text, TransferStore
from shared.db import Database
from shared.errors import NotFound, Unprocessable
from shared.storage import ObjectStore


class Exporter:
    def __init__(self, db: Database, objects: ObjectStore) -> None:
        self._store = TransferStore(db)
        self._objects = objects

    async def run(self, user_id: int, folder: Path, report: Report) -> None:
        files = list(plan(await self._store.entries(user_id)))
        try:
            destination = Destination(folder)
        except OSError as error:
            raise Unprocessable(f"the folder cannot be made: {reason_of(error)}") from error
        report.expect(len(files))
        for file in files:
            write = self._original if file.is_original else self._markdown
            reason = None
            try:
                outcome = await write(file, destination)
            except (OSError, FileProblem) as error:
                outcome, reason = Outcome.FAILED, reason_of(error)
            if outcome is Outcome.SKIPPED:
                reason = f"there is no Markdown: its conversion is '{file.entry.md_status}'"
            report.record(outcome, str(file.path), reason)

    async def _original(self, file: Planned, destination: Destination) -> Outcome:
        key, sha256 = file.entry.storage_key, file.entry.content_hash
        assert key is not None and sha256 is not None
        return await destination.write(file.path, sha256, self._stored(key))

    async def _stored(self, key: str) -> AsyncIterator[bytes]:
        """Opened on the first read, so a file that is already there costs no download."""
        try:
            async for chunk in await self._objects.get(key):
                yield chunk
        except NotFound as missing:
            raise FileProblem(missing.message) from missing

    async def _markdown(self, file: Planned, destination: Destination) -> Outcome:
        text = await self._store.text(file.entry.id)
        if text is None:
            raise FileProblem("it was deleted during the export")
        if text.body is None:
            return Outcome.SKIPPED
        content = _with_front_matter(text).encode()

        async def whole() -> AsyncIterator[bytes]:
            yield content

        return await destination.write(file.path, hashlib.sha256(content).hexdigest(), whole())


def _with_front_matter(text: Text) -> str:
    if not text.front_matter:
        return text.body or ""
    return f"---\n{yaml.safe_dump(text.front_matter, allow_unicode=True)}---\n\n{text.body}"
