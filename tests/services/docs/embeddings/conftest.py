import asyncpg
import pytest

from services.docs.embeddings import service
from tests.services.docs.embeddings.library import EmbeddingServer, Library
from tests.support.services import standing_in


@pytest.fixture
async def library(env, monkeypatch):
    monkeypatch.setattr(service, "_POLL_SECONDS", 0.05)
    monkeypatch.setattr("shared.llm.PAUSES", ())
    async with asyncpg.create_pool(env["DOCS_DATABASE_URL"], min_size=0) as db:
        await db.execute("truncate users, embedding_models, unembedded cascade")
        yield Library(env, db)


@pytest.fixture
async def server():
    server = EmbeddingServer()
    async with standing_in(server) as server.url:
        yield server
