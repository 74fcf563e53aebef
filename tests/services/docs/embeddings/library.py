"""Chunks put straight into the database, and an embedding server with foreseeable vectors."""

import json
import random
from contextlib import asynccontextmanager
from uuid import uuid4

from services.docs.embeddings.service import Embeddings
from services.docs.settings import Settings
from shared.clock import utc_now
from shared.db import Database
from tests.support.model import Raw, StandInModel
from tests.support.waiting import eventually


def vector_of(text, model, dimensions):
    """The sum of a random vector per word, so texts that share words are close."""
    words = [random.Random(f"{model} {word}") for word in text.split()]
    return [sum(word.gauss() for word in words) for _ in range(dimensions)]


class EmbeddingServer(StandInModel):
    dimensions = 64

    def __init__(self):
        super().__init__(self.answer)

    def answer(self, request):
        data = [
            {"index": index, "embedding": vector_of(text, request["model"], self.dimensions)}
            for index, text in enumerate(request["input"])
        ]
        # The index says which is which, and the order need not.
        return Raw(body=json.dumps({"data": data[::-1]}).encode())

    def serving(self, model="first"):
        return {"EMBEDDINGS_BASE_URL": f"{self.url}/v1", "EMBEDDINGS_MODEL": model}

    def passages(self, model="first"):
        asked = [request["input"] for request in self.requests if request["model"] == model]
        return sorted(text for texts in asked for text in texts if text != "hello")


class Library:
    def __init__(self, env, db):
        self.env, self.db = env, db

    @asynccontextmanager
    async def replica(self, variables, clock=utc_now):
        settings = Settings.from_env(self.env | variables)
        async with Database(settings) as db, Embeddings(settings, db, clock) as embeddings:
            yield embeddings

    async def user(self):
        return await self.db.fetchval(
            "insert into users (username, password_hash, created_at) values ($1, '', now())"
            " returning id",
            uuid4().hex,
        )

    async def add(self, user, *texts):
        """A document with these chunks. Returns its id and theirs."""
        document = await self.db.fetchval(
            "insert into documents (user_id, file_format, file_type, created_at, updated_at)"
            " values ($1, 'md', 'note', now(), now()) returning id",
            user,
        )
        rows = await self.db.fetch(
            "insert into chunks (document_id, user_id, chunk_index, text)"
            " select $1, $2, n - 1, text from unnest($3::text[]) with ordinality as t (text, n)"
            " returning id",
            *(document, user, texts),
        )
        return document, [row["id"] for row in rows]

    async def embedded_at(self, document):
        return await self.db.fetchval("select embedded_at from documents where id = $1", document)

    async def holds(self, count, table="chunk_vectors"):
        await eventually(lambda: self.db.fetchval(f"select count(*) = $1 from {table}", count))


async def found(embeddings, user, query, limit=10, for_ask=False):
    return [*(await embeddings.nearest(user, query, limit, for_ask=for_ask)).similarities]
