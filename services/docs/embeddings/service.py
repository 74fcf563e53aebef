"""Search by meaning, and the background work that keeps every chunk embedded."""

import asyncio
import unicodedata
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from contextvars import Context
from typing import NamedTuple, Self

import numpy as np
import stamina

from services.docs.embeddings.backlog import Backlog
from services.docs.embeddings.embedder import Embedder
from services.docs.embeddings.paired import PairedEmbedder
from services.docs.embeddings.remote import RemoteEmbedder
from services.docs.embeddings.scales import USUAL, Scale
from services.docs.embeddings.store import ModelStore, VectorStore
from services.docs.settings import Settings
from shared.clock import Clock
from shared.db import Database, DatabaseUnavailable
from shared.errors import Unavailable
from shared.jobs import Sweep
from shared.tasks import stop
from shared.telemetry.logs import describe, log
from shared.telemetry.tracing import span

_POLL_SECONDS = 1.0


class Nearest(NamedTuple):
    # Of chunks, by their ids, the closest first.
    similarities: dict[int, float]
    scale: Scale = USUAL


class Embeddings:
    def __init__(self, settings: Settings, db: Database, clock: Clock) -> None:
        self._settings = settings
        self._clock = clock
        self._store = VectorStore(db)
        self._models = ModelStore(db)
        # Vectors are made by the last. A library may still have those of the first, which then
        # answers until the last has caught up.
        self._embedders: list[Embedder] = []
        self._model: tuple[str, int] | None = None  # its name and dimensions, once it has worked
        self._woken = asyncio.Event()
        self._exits = AsyncExitStack()

    async def __aenter__(self) -> Self:
        if endpoint := self._settings.embeddings():
            self._embedders = [RemoteEmbedder(endpoint)]
        elif self._settings.local_embeddings:
            pair = PairedEmbedder(self._settings.model_dir)
            self._embedders = [pair.minilm, pair]
        else:
            return self
        self._exits.push_async_callback(self._embedders[-1].close)
        task = asyncio.create_task(self._work(), context=Context())
        self._exits.push_async_callback(stop, [task])
        await self._exits.enter_async_context(
            Sweep(self._settings.sweep_seconds, self._remove_unused_models)
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._exits.aclose()

    async def nearest(self, user_id: int, query: str, limit: int, *, for_ask: bool) -> Nearest:
        if not self._embedders:
            raise Unavailable(
                "embeddings are turned off: DOCS_LOCAL_EMBEDDINGS is false, "
                "and EMBEDDINGS_BASE_URL is not set",
                retry_after=3600,
            )
        for embedder in self._embedders:
            with span("embed query"):
                vector = await embedder.query(unicodedata.normalize("NFC", query))
            found = await self._store.nearest(
                embedder.name, user_id, vector, limit, for_ask=for_ask
            )
            if found:
                return Nearest(dict(found), embedder.scale)
        return Nearest({})

    async def alike(self, query: str, texts: Sequence[str]) -> dict[str, float]:
        """Each text's similarity to the query, if the pair of local models is working.

        MiniLM alone adds little, and a server would be paid for every sentence.
        """
        if not (texts and self._model and self._model[0] == PairedEmbedder.name):
            return {}
        embedder = self._embedders[-1]
        with span("embed sentences"):
            vectors = np.array([await embedder.query(text) for text in (query, *texts)])
        return dict(zip(texts, (vectors[1:] @ vectors[0]).tolist(), strict=True))

    def wake(self) -> None:
        """Saves the wait for the next poll. The database itself queues every new chunk."""
        self._woken.set()

    async def _work(self) -> None:
        while True:
            async for attempt in stamina.retry_context(
                on=_pause_after,
                attempts=None,
                timeout=None,
                wait_initial=_POLL_SECONDS,
                wait_max=self._embedders[0].longest_pause,
                wait_jitter=0,
            ):
                with attempt:
                    try:
                        await self._catch_up()
                    except Exception as error:
                        if attempt.num == 1:  # once an outage
                            _log_pause(error)
                        raise
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._woken.wait()

    async def _catch_up(self) -> None:
        # Longer than a job's, because nothing renews it. Running out only repeats some work.
        lease_seconds = 4 * self._settings.job_lease_seconds
        while True:
            self._woken.clear()
            embedder, dimensions = await self._prepared()
            self._model = (embedder.name, dimensions)
            model_id = await self._models.use(*self._model, self._clock())
            await self._models.queue_older_chunks(model_id)
            backlog = Backlog(self._store, embedder, self._clock, lease_seconds)
            if not await backlog.embed_batch(model_id):
                self._embedders = [embedder]
                return

    async def _prepared(self) -> tuple[Embedder, int]:
        """An offline machine, or a mirror of the hub, may have only the first's model."""
        first, last = self._embedders[0], self._embedders[-1]
        dimensions = await first.prepare()
        if last is not first:
            try:
                return last, await last.prepare()
            except Unavailable as outage:
                log.warning("embedding with MiniLM alone until a restart", error=outage.message)
                self._embedders = [first]
        return first, dimensions

    async def _remove_unused_models(self) -> None:
        """Only beside a model that has worked: a mistyped setting costs no vectors."""
        if self._model:
            now = self._clock()
            await self._models.use(*self._model, now)
            await self._models.remove_unused(now)


def _pause_after(error: BaseException) -> bool | float:
    """Asking the database again is cheap. Any other failure gets pauses that grow."""
    return _POLL_SECONDS if isinstance(error, DatabaseUnavailable) else isinstance(error, Exception)


def _log_pause(error: Exception) -> None:
    cause = {"error": str(error)} if isinstance(error, Unavailable) else describe(error)
    log.warning("embedding is paused", **cause)
