"""What each of the worker's two callbacks does, and what it tells the operator."""

from time import perf_counter

from msgspec import UNSET
from prometheus_client import Counter

from services.vocab.blocks import Accepted, accept, identifier
from services.vocab.schemas import Block, BlockSaved, Completion, Stats
from services.vocab.store import VocabularyStore
from shared.clock import Clock
from shared.db.commits import SharedCommit
from shared.telemetry.logs import log, note

_ROWS = Counter("vocab_rows", "Rows inserted or updated")
_SKIPPED = Counter("vocab_skipped_items", "Items left out of a block that was stored")
_COLLISIONS = Counter("vocab_page_collisions", "Upserts that met a row from another page")


class Callbacks:
    def __init__(
        self, store: VocabularyStore, commits: SharedCommit[Accepted, list[int]], clock: Clock
    ) -> None:
        self._store = store
        self._commits = commits
        self._clock = clock

    async def save_block(self, block: Block) -> BlockSaved:
        note(job_id=block.job_id[:255], block_id=block.block_id[:255])
        accepted = accept(block, self._clock())
        started = perf_counter()
        other_pages = await self._commits.save(accepted)
        note(items=len(accepted.rows), upsert_ms=round((perf_counter() - started) * 1e3, 2))
        _ROWS.inc(len(accepted.rows))
        if accepted.skipped:
            _SKIPPED.inc(len(accepted.skipped))
        if other_pages:
            _COLLISIONS.inc(len(other_pages))
            log.warning(
                "a block overwrote rows of another page",
                textbook_id=accepted.textbook_id,
                block_id=accepted.block_id,
                page_number=accepted.page_number,
                stored_pages=other_pages,
            )
        return BlockSaved(
            True, block.job_id, block.block_id, len(accepted.rows), accepted.skipped or UNSET
        )

    async def complete(self, completion: Completion) -> None:
        job_id = identifier(completion.job_id, "job_id")
        await self._store.save_summary(job_id, completion, self._clock())
        log.info(
            "job completed",
            job_id=job_id,
            textbook_id=completion.textbook_id,
            stats=completion.stats or Stats(),
        )
        if completion.vocabulary_items:
            log.warning(
                "items sent to /complete are stored only with EXTERNAL_CALLBACK_ACCEPT_ON_COMPLETE",
                job_id=job_id,
            )
