"""What the local models and a remote server have in common."""

from collections.abc import Sequence
from typing import Protocol

from services.docs.embeddings.scales import Scale

Vector = list[float]


class Rejected(Exception):
    """The model works, but not for these texts."""


class Embedder(Protocol):
    """A method raises `Unavailable`, with the cause, while the model cannot be used."""

    name: str
    batch_size: int
    longest_pause: float  # between attempts to get it working
    scale: Scale

    async def prepare(self) -> int:
        """Get it working, however long that takes, and return the number of dimensions."""

    async def query(self, text: str) -> Vector:
        """Never waits for `prepare` or `passages`."""

    async def passages(self, texts: Sequence[str]) -> list[Vector]:
        """May raise `Rejected`."""

    async def close(self) -> None: ...
