"""An OpenAI-compatible server's `/embeddings`."""

import math
from collections.abc import Sequence

from msgspec import Struct

from services.docs.embeddings.embedder import Rejected, Vector
from services.docs.embeddings.scales import USUAL
from shared.errors import Unavailable
from shared.llm import Endpoint, Model, ModelFailed, ModelUnreadable

MOST_DIMENSIONS = 16_000  # pgvector's limit
QUERY_SECONDS = 5
# What a server says of a text that it does not take. Any other failure may be its own.
_BAD_INPUT = (400, 413, 422)
_FULL_BATCH = 32


class _Item(Struct):
    embedding: Vector
    index: int = 0


class _Answer(Struct):
    data: list[_Item]


class RemoteEmbedder:
    batch_size = _FULL_BATCH
    longest_pause = 30.0
    scale = USUAL

    def __init__(self, endpoint: Endpoint) -> None:
        self.name = endpoint.model
        self._server = Model(endpoint)
        self._dimensions: int | None = None
        # While there is one, a search does not wait to find that the server is still away.
        self._outage: str | None = None

    async def prepare(self) -> int:
        if self._outage or not self._dimensions:
            return await self._probe()
        return self._dimensions

    async def query(self, text: str) -> Vector:
        if self._outage:
            raise _unavailable(self._outage)
        try:
            (vector,) = await self._embed([text], QUERY_SECONDS)
        except ModelFailed as failure:
            if failure.status in _BAD_INPUT or _is_busy(failure):
                raise _unavailable(str(failure)) from failure
            raise self._away(failure) from failure
        if self._dimensions not in (None, len(vector)):
            raise self._away(ModelFailed("its vectors changed in length"))
        return vector

    async def passages(self, texts: Sequence[str]) -> list[Vector]:
        try:
            vectors = await self._embed(texts)
            if any(len(vector) != self._dimensions for vector in vectors):
                raise ModelUnreadable("its vectors changed in length")
        except ModelFailed as failure:
            if _is_busy(failure):
                # A batch that is larger than the limit on tokens would never pass.
                self.batch_size = max(len(texts) // 2, 1)
                raise _unavailable(str(failure)) from failure
            # Servers answer a bad text with a 400, a 500 or silence, so only a good text tells.
            before = self._dimensions
            if await self._probe() != before:
                raise _unavailable("its vectors changed in length") from failure
            raise Rejected(str(failure)) from failure
        self.batch_size = min(self.batch_size + 1, _FULL_BATCH)
        return vectors

    async def close(self) -> None:
        await self._server.__aexit__()

    async def _probe(self) -> int:
        try:
            (vector,) = await self._embed(["hello"])
        except ModelFailed as failure:
            raise self._away(failure) from failure
        self._dimensions, self._outage = len(vector), None
        return len(vector)

    async def _embed(self, texts: Sequence[str], seconds: float | None = None) -> list[Vector]:
        body = {"model": self.name, "input": list(texts), "encoding_format": "float"}
        items = (await self._server.post("embeddings", _Answer, seconds=seconds, json=body)).data
        if len(items) != len(texts):
            raise ModelUnreadable(f"it gave {len(items)} vectors for {len(texts)} texts")
        vectors = [item.embedding for item in sorted(items, key=lambda item: item.index)]
        if any(len(vector) > MOST_DIMENSIONS for vector in vectors):
            raise ModelUnreadable(f"its vectors have over {MOST_DIMENSIONS} dimensions")
        if not all(0 < math.hypot(*vector) < math.inf for vector in vectors):
            raise ModelUnreadable("it gave a vector that is empty, zero or not finite")
        return vectors

    def _away(self, failure: ModelFailed) -> Unavailable:
        unreachable = failure.outcome == "unreachable"
        self._outage = f"it is unreachable ({failure})" if unreachable else str(failure)
        return _unavailable(self._outage)


def _is_busy(failure: ModelFailed) -> bool:
    """No text is to blame. `Model` sends nothing more until the time that the server named."""
    return failure.status == 429 or failure.retry_after > 0


def _unavailable(cause: str) -> Unavailable:
    return Unavailable(f"the embedding server failed: {cause}", retry_after=5)
