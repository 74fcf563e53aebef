from shared.db import Database


async def still_askable(db: Database, user_id: int, chunk_ids: list[int]) -> dict[int, bool]:
    """Of these chunks, those whose document has not been edited, deleted or kept from ask.

    Each comes with whether its document has any text: a photograph's chunk is only its title.
    """
    rows = await db.fetch(
        """
        select chunks.id, coalesce(octet_length(coalesce(md_content, extracted_text)), 0) > 0
        from chunks
        join documents on documents.id = chunks.document_id
        where chunks.id = any($2::bigint[])
          and documents.user_id = $1
          and documents.ask_includable is not false
          and not exists (select from unindexed where document_id = documents.id)
        """,
        user_id,
        chunk_ids,
    )
    return {row[0]: row[1] for row in rows}
