"""The queue of chunks to embed, their vectors, and the search among them."""

import math
from collections.abc import Mapping
from datetime import datetime

import msgspec

from services.docs.embeddings.embedder import Vector
from shared.db import Database

# Found by their signs, then ranked by cosine. A library of no more chunks is searched exactly.
CANDIDATES = 2000


class Chunk(msgspec.Struct, frozen=True):
    id: int
    document_id: int
    section_title: str | None
    text: str


class VectorStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def claim(self, model_id: int, limit: int, lease_seconds: float) -> list[Chunk]:
        """Newest first, so that today's memo does not wait for last night's import.

        A lease and not a lock, which would keep an edit waiting for the model. It is timed by the
        database, which is the one clock that replicas share.
        """
        while rows := await self._db.fetch(
            """
            with due as materialized (
                select chunk_id, chunks.id, document_id, section_title, text
                from unembedded left join chunks on chunks.id = chunk_id
                where model_id = $1 and due_at <= now()
                    and not exists (select from unindexed where document_id = chunks.document_id)
                order by chunk_id desc
                limit $2
                for update of unembedded skip locked
            ), gone as (
                delete from unembedded
                where model_id = $1
                    and chunk_id = any(array(select chunk_id from due where id is null))
            ), leased as (
                update unembedded set due_at = now() + make_interval(secs => $3)
                where model_id = $1 and chunk_id = any(array(select id from due))
            )
            select id, document_id, section_title, text from due
            """,
            *(model_id, limit, lease_seconds),
        ):
            if chunks := [Chunk(*row) for row in rows if row["id"]]:
                return chunks
        return []

    async def release(self, model_id: int, chunks: list[Chunk]) -> None:
        await self._db.execute(
            "update unembedded set due_at = now() where model_id = $1 and chunk_id = any($2)",
            *(model_id, [chunk.id for chunk in chunks]),
        )

    async def put_off(self, model_id: int, chunk: Chunk) -> None:
        """For a minute, then twice as long each time, up to a day."""
        await self._db.execute(
            """
            update unembedded
            set rejections = rejections + 1,
                due_at = now() + least(2 ^ least(rejections, 11), 1440) * interval '1 minute'
            where model_id = $1 and chunk_id = $2
            """,
            *(model_id, chunk.id),
        )

    async def save(
        self, model_id: int, document_id: int, vectors: Mapping[int, Vector], now: datetime
    ) -> None:
        async with self._db.transaction() as session:
            # Of two replicas that finish a document together, the second must see the first's work.
            await session.execute(
                "select from documents where id = $1 for no key update", document_id
            )
            await session.execute(
                """
                with made as materialized (
                    select chunks.id, user_id, document_id, made.embedding::halfvec
                    from unnest($2::bigint[], $3::text[]) as made (id, embedding)
                    join chunks using (id)
                    -- A locked chunk is being deleted, and to wait for that could deadlock.
                    for key share of chunks skip locked
                ), done as (
                    delete from unembedded
                    where model_id = $1 and chunk_id = any(array(select id from made))
                )
                insert into chunk_vectors
                    (chunk_id, model_id, user_id, document_id, signs, embedding)
                select id, $1, user_id, document_id, binary_quantize(embedding), embedding
                from made
                on conflict do nothing
                """,
                *(model_id, list(vectors), [_literal(vector) for vector in vectors.values()]),
            )
            await session.execute(
                """
                update documents set embedded_at = $3
                where id = $2
                    and not exists (select from unindexed where document_id = $2)
                    and (
                        select bool_and(exists (
                            select from chunk_vectors where chunk_id = chunks.id and model_id = $1
                        ))
                        from chunks where document_id = $2
                    )
                """,
                *(model_id, document_id, now),
            )

    async def nearest(
        self, model: str, user_id: int, vector: Vector, limit: int, *, for_ask: bool
    ) -> list[tuple[int, float]]:
        """Compares the signs of all the user's vectors, and of nobody else's.

        A graph index such as HNSW is shared by all users and filtered afterwards, so a large
        library would hide a small one.
        """
        async with self._db.transaction() as session:
            # Starting workers takes longer than they save on a scan this short.
            await session.execute("set local max_parallel_workers_per_gather = 0")
            rows = await session.fetch(
                """
                with model as materialized (
                    select id from embedding_models
                    where name = $1 and dimensions = $2 and not retired
                ), query as materialized (
                    select $4::text::halfvec as embedding
                ), candidates as (
                    select chunk_id from chunk_vectors
                    where model_id = (select id from model) and user_id = $3
                        and document_id not in (
                            select document_id from unindexed where user_id = $3
                            union all
                            select id from documents
                            where $5 and user_id = $3 and not ask_includable
                        )
                    order by signs <~> (select binary_quantize(embedding) from query)
                    limit $6
                )
                select chunk_id, 1 - (embedding <=> (select embedding from query)) as similarity
                from chunk_vectors
                where chunk_id = any(array(select chunk_id from candidates))
                    and model_id = (select id from model)
                order by similarity desc, chunk_id
                limit $7
                """,
                *(model, len(vector), user_id, _literal(vector), for_ask),
                *(max(CANDIDATES, limit), limit),
            )
        return [(row[0], row[1]) for row in rows]


def _literal(vector: Vector) -> str:
    """At length 1, whatever the model's scale, so that it fits 16-bit floats."""
    length = math.hypot(*vector)
    return msgspec.json.encode([round(value / length, 7) for value in vector]).decode()
