"""Which models have vectors here: how one joins, and how one that nobody uses leaves."""

from datetime import datetime, timedelta

from shared.db import Database

# Long enough that going back after a bad update costs nothing.
KEPT_UNUSED = timedelta(days=1)
_ROWS_AT_ONCE = 5000


class ModelStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    async def use(self, name: str, dimensions: int, now: datetime) -> int:
        """Note that the model is in use, and return its id."""
        model_id: int | None = await self._db.value(
            """
            with model as (
                select id from embedding_models where name = $1 and dimensions = $2 and not retired
            ), noted as (
                -- Seldom, so that an idle service writes next to nothing.
                update embedding_models set used_at = $3
                where id = (select id from model) and used_at < $3::timestamptz - interval '1 hour'
            )
            select id from model
            """,
            *(name, dimensions, now),
        )
        return model_id or await self._add(name, dimensions, now)

    async def _add(self, name: str, dimensions: int, now: datetime) -> int:
        async with self._db.transaction() as session:
            # Every chunk is then either counted here or queued by the trigger.
            await session.execute("lock table chunks in share mode")
            model_id: int = await session.value(
                """
                insert into embedding_models (name, dimensions, used_at, unqueued_up_to)
                values ($1, $2, $3, (select coalesce(max(id), 0) from chunks))
                on conflict (name, dimensions) where not retired do update set used_at = $3
                returning id
                """,
                *(name, dimensions, now),
            )
        return model_id

    async def queue_older_chunks(self, model_id: int) -> None:
        while await self._db.value(
            """
            with model as (
                select unqueued_up_to from embedding_models
                where id = $1 and unqueued_up_to > 0
                for update
            ), queued as (
                insert into unembedded (model_id, chunk_id)
                select $1, id from chunks
                where id <= (select unqueued_up_to from model)
                order by id desc
                limit $2
                returning chunk_id
            )
            update embedding_models
            set unqueued_up_to = (select coalesce(min(chunk_id) - 1, 0) from queued)
            where id = $1 and exists (select from model)
            returning unqueued_up_to
            """,
            *(model_id, _ROWS_AT_ONCE),
        ):
            pass

    async def remove_unused(self, now: datetime) -> None:
        """Retired first, so that a model that returns halfway starts anew instead of with gaps."""
        await self._db.execute(
            "update embedding_models set retired = true where used_at < $1 and not retired",
            now - KEPT_UNUSED,
        )
        for (model_id,) in await self._db.fetch("select id from embedding_models where retired"):
            for table in ("unembedded", "chunk_vectors"):
                while await self._db.value(
                    f"""
                    delete from {table}
                    where model_id = $1 and chunk_id = any(array(
                        select chunk_id from {table} where model_id = $1
                        limit $2 for update skip locked
                    ))
                    returning true
                    """,
                    *(model_id, _ROWS_AT_ONCE),
                ):
                    pass
