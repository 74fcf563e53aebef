"""The default embedder: two local models, each making up for the other's weakness."""

from collections.abc import Sequence
from math import hypot, sqrt

from services.docs.embeddings.embedder import Vector
from services.docs.embeddings.local import LocalEmbedder
from services.docs.embeddings.models import GRANITE, MINILM
from services.docs.embeddings.scales import PAIRED

# Side by side at these lengths, the two make a vector whose cosine is this mix of their own.
_SHARES = 0.4, 0.6


class PairedEmbedder:
    name = f"{MINILM.name}+{GRANITE.name}"
    batch_size = LocalEmbedder.batch_size
    longest_pause = LocalEmbedder.longest_pause
    scale = PAIRED

    def __init__(self, model_dir: str) -> None:
        self.minilm = LocalEmbedder(model_dir, MINILM)
        self._parts = self.minilm, LocalEmbedder(model_dir, GRANITE)

    async def prepare(self) -> int:
        return sum([await part.prepare() for part in self._parts])

    async def query(self, text: str) -> Vector:
        return _joined([await part.query(text) for part in self._parts])

    async def passages(self, texts: Sequence[str]) -> list[Vector]:
        by_part = [await part.passages(texts) for part in self._parts]
        return [*map(_joined, zip(*by_part, strict=True))]

    async def close(self) -> None:
        for part in self._parts:
            await part.close()


def _joined(vectors: Sequence[Vector]) -> Vector:
    joined: Vector = []
    for vector, share in zip(vectors, _SHARES, strict=True):
        factor = sqrt(share) / hypot(*vector)
        joined += [value * factor for value in vector]
    return joined
