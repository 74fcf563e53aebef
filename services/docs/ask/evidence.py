"""What the searches for one question have found."""

import asyncio
from itertools import zip_longest

from services.docs.ask import store
from services.docs.ask.extracts import Excerpt, Quoter
from services.docs.ask.quotes import sentences
from services.docs.ask.schemas import Step
from services.docs.search.schemas import Found, Hit
from services.docs.search.service import Searcher
from shared.db import Database

# Ollama silently cuts a prompt that outgrows the context, and small models have little.
MAX_SOURCES = 6


class Evidence:
    def __init__(self, db: Database, searcher: Searcher, user_id: int, limit: int) -> None:
        self._db = db
        self._searcher = searcher
        self._user_id = user_id
        self._limit = limit
        self._withdrawn: set[int] = set()
        self._textless: set[int] = set()
        self.searches: dict[str, Found] = {}

    async def search(self, query: str) -> None:
        self.searches[query] = await self._searcher.search(
            self._user_id, query, "hybrid", self._limit, for_ask=True
        )
        await self.refresh()

    async def refresh(self) -> None:
        """Forget what was withdrawn since it was found: a model can take minutes."""
        documents = {
            hit.result.chunk_id: hit.result.id
            for found in self.searches.values()
            for hit in found.hits
            if hit.result.chunk_id is not None
        }
        if documents:
            kept = await store.still_askable(self._db, self._user_id, [*documents])
            self._withdrawn |= {documents[chunk] for chunk in documents.keys() - kept.keys()}
            self._textless = {chunk for chunk, has_text in kept.items() if not has_text}

    async def excerpts(self, question: str) -> list[Excerpt]:
        words = self.searches[question].words
        quoter = await asyncio.to_thread(Quoter, question, words, self.sources)
        alike = await self._searcher.embeddings.alike(question, quoter.candidates())
        return await asyncio.to_thread(quoter.excerpts, alike)

    def holds(self, hit: Hit) -> bool:
        return hit.result.id not in self._withdrawn

    @property
    def steps(self) -> list[Step]:
        return [Step(query, found.total) for query, found in self.searches.items()]

    @property
    def hits(self) -> list[Hit]:
        """The relevant passages: the best of each search, then the second best, and so on."""
        rankings = [found.hits for found in self.searches.values() if found.relevant]
        ranked = [hit for rank in zip_longest(*rankings) for hit in rank if hit and self.holds(hit)]
        return list({hit.result.chunk_id: hit for hit in ranked}.values())

    @property
    def sources(self) -> list[Hit]:
        """The passages that a model is shown."""
        texts = [hit for hit in self.hits if hit.result.chunk_id not in self._textless]
        return [hit for hit in texts if sentences(hit.passage)][:MAX_SOURCES]
