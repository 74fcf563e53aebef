from shared.db import Database


async def still_askable(db: Database, user_id: int, chunk_ids: list[int]) -> set[int]:
    """Of these chunks, those whose document has not been edited, deleted or kept from ask."""
    rows = await db.fetch(
        """
        select chunks.id
        from chunks
        join documents on documents.id = chunks.document_id
        where chunks.id = any($2::bigint[])
          and documents.user_id = $1
          and documents.ask_includable
          and not exists (select from unindexed where document_id = documents.id)
        """,
        user_id,
        chunk_ids,
    )
    return {row["id"] for row in rows}
