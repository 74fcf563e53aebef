from collections.abc import Sequence
from datetime import datetime

import msgspec

from services.vocab.blocks import Accepted, Details, Key, other_pages
from services.vocab.schemas import Analysis, Completion, Counts, Summary
from services.vocab.tables import VocabularyAnalysis, VocabularyJob
from shared.db import Database

_UPSERT = """
    with stored as (
        insert into vocabulary_analysis as old (
            textbook_id, block_id, word, start_index, end_index,
            definition, simplified_definition, reason, examples, difficulty_level, grade_level,
            phoneme_analysis_json, page_number, created_at
        )
        select * from unnest($1::vocabulary_row[])
        on conflict (textbook_id, block_id, word, start_index, end_index) do update set
            definition = excluded.definition,
            simplified_definition = excluded.simplified_definition,
            reason = excluded.reason,
            examples = excluded.examples,
            difficulty_level = excluded.difficulty_level,
            grade_level = excluded.grade_level,
            phoneme_analysis_json = excluded.phoneme_analysis_json,
            created_at = coalesce(old.created_at, excluded.created_at)
        returning textbook_id, block_id, word, start_index, end_index, page_number,
                  xmax <> 0 as existed
    ), receipts as (
        insert into vocabulary_receipt (job_id, block_id, page_number, items)
        select * from unnest($2::text[], $3::text[], $4::int4[], $5::int2[])
        on conflict (job_id, block_id, page_number) do update set items = excluded.items
    )
    select textbook_id, block_id, word, start_index, end_index, page_number
    from stored
    where existed
"""


class VocabularyStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def upsert(self, blocks: Sequence[Accepted]) -> list[list[int]]:
        """Commit blocks as if in turn. For each, return the other pages whose rows it met."""
        details: dict[Key, Details] = {}
        origins: dict[Key, tuple[int | None, datetime]] = {}
        for block in blocks:
            details.update(block.rows)
        for block in reversed(blocks):
            origins.update(dict.fromkeys(block.rows, (block.page_number, block.created_at)))
        receipts = {(each.job_id, each.block_id, each.page_number): each for each in blocks}

        # Sorted so that two replicas lock their rows in the same order and cannot deadlock.
        arrived = sorted(receipts, key=_receipt_order)
        existing = await self._db.fetch(
            _UPSERT,
            [key + details[key] + origins[key] for key in sorted(details)],
            *zip(*arrived, strict=True),
            [receipts[key].items_sent for key in arrived],
        )
        stored = {key: page for key, (page, _) in origins.items()}
        stored |= {Key(*row[:5]): row[5] for row in existing}
        return [other_pages(block, stored) for block in blocks]

    async def save_summary(self, job_id: str, completion: Completion, now: datetime) -> None:
        """A summary sent again corrects the first, but a field that it omits erases nothing."""
        await self._db.execute(
            """
            insert into vocabulary_job as old (
                job_id, textbook_id, payload_version, result_type, pdf_name,
                s3_summary_url, s3_blocks_prefix, stats, created_at
            )
            values ($1, $2, $3, $4, $5, $6, $7, $8, $9)
            on conflict (job_id) do update set
                textbook_id = coalesce(excluded.textbook_id, old.textbook_id),
                payload_version = coalesce(excluded.payload_version, old.payload_version),
                result_type = coalesce(excluded.result_type, old.result_type),
                pdf_name = coalesce(excluded.pdf_name, old.pdf_name),
                s3_summary_url = coalesce(excluded.s3_summary_url, old.s3_summary_url),
                s3_blocks_prefix = coalesce(excluded.s3_blocks_prefix, old.s3_blocks_prefix),
                stats = coalesce(excluded.stats, old.stats)
            """,
            job_id,
            completion.textbook_id,
            completion.payload_version,
            completion.result_type,
            completion.pdf_name,
            completion.s3_summary_url,
            completion.s3_blocks_prefix,
            msgspec.to_builtins(completion.stats),
            completion.created_at or now,
        )

    async def summary(self, job_id: str) -> Summary | None:
        return await self._db.one(
            Summary, VocabularyJob.select().where(VocabularyJob.job_id == job_id)
        )

    async def received(self, job_id: str) -> Counts:
        [(blocks, items)] = await self._db.fetch(
            "select count(*), coalesce(sum(items), 0) from vocabulary_receipt where job_id = $1",
            job_id,
        )
        return Counts(blocks, items)

    async def search(
        self, textbook_id: int, page_number: int | None, block_id: str | None, limit: int
    ) -> list[Analysis]:
        table = VocabularyAnalysis
        query = table.select().where(table.textbook_id == textbook_id).limit(limit)
        if page_number is not None:
            query = query.where(table.page_number == page_number)
        if block_id:
            query = query.where(table.block_id == block_id)
        return await self._db.all(Analysis, query)


def _receipt_order(key: tuple[str, str, int | None]) -> tuple[object, ...]:
    job_id, block_id, page_number = key
    return job_id, block_id, page_number is None, page_number or 0
