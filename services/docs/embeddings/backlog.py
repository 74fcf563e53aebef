"""Embeds the chunks that have no vector yet."""

from collections import defaultdict

from prometheus_client import Counter

from services.docs.embeddings.embedder import Embedder, Rejected, Vector
from services.docs.embeddings.store import Chunk, VectorStore
from shared.clock import Clock
from shared.errors import Unavailable
from shared.telemetry.logs import log

_CHUNKS = Counter("embedded_chunks", "Chunks given to the embedding model", ["outcome"])


class Backlog:
    def __init__(
        self, store: VectorStore, embedder: Embedder, clock: Clock, lease_seconds: float
    ) -> None:
        self._store = store
        self._embedder = embedder
        self._clock = clock
        self._lease_seconds = lease_seconds

    async def embed_batch(self, model_id: int) -> bool:
        """False if nothing was due."""
        chunks = await self._store.claim(model_id, self._embedder.batch_size, self._lease_seconds)
        if not chunks:
            return False
        try:
            await self._embed(model_id, chunks)
        except Unavailable:
            await self._store.release(model_id, chunks)
            raise
        return True

    async def _embed(self, model_id: int, chunks: list[Chunk]) -> None:
        try:
            vectors = await self._embedder.passages([_passage(chunk) for chunk in chunks])
        except Rejected as rejection:
            # Halving finds the bad chunk, and also suits a server that takes smaller batches.
            if middle := len(chunks) // 2:
                await self._embed(model_id, chunks[:middle])
                await self._embed(model_id, chunks[middle:])
                return
            await self._store.put_off(model_id, chunks[0])
            _CHUNKS.labels("rejected").inc()
            log.warning("a chunk was not embedded", chunk=chunks[0].id, error=str(rejection))
            return
        by_document: dict[int, dict[int, Vector]] = defaultdict(dict)
        for chunk, vector in zip(chunks, vectors, strict=True):
            by_document[chunk.document_id][chunk.id] = vector
        for document_id, made in by_document.items():
            await self._store.save(model_id, document_id, made, self._clock())
        _CHUNKS.labels("embedded").inc(len(chunks))


def _passage(chunk: Chunk) -> str:
    return f"{chunk.section_title}\n{chunk.text}" if chunk.section_title else chunk.text
