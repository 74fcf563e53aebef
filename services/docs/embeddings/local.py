"""A model that needs no setting, run in this process."""

import asyncio
import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from services.docs.embeddings.embedder import Vector
from services.docs.embeddings.models import DIMENSIONS, Published
from services.docs.embeddings.scales import USUAL
from shared.errors import Unavailable
from shared.telemetry.logs import log

_LIBRARIES = "ctranslate2", "huggingface_hub", "ml_dtypes", "safetensors", "sentencepiece"
_ROOT = Path(__file__).parents[3]
_BUILD_SECONDS = 3600


class LocalEmbedder:
    batch_size = 16
    longest_pause = 600.0
    scale = USUAL

    def __init__(self, model_dir: str, published: Published) -> None:
        self.name = published.name
        self._published = published
        # Path.expanduser raises for a user without a home, as in a container.
        self._folder = Path(os.path.expanduser(model_dir), self.name).absolute()  # noqa: PTH111
        self._encode: Callable[[str], Vector] | None = None
        self._state = "is loading"
        self._queries = ThreadPoolExecutor(1, "embed-queries")
        self._backlog = ThreadPoolExecutor(1, "embed-chunks")

    async def prepare(self) -> int:
        if self._encode:
            return DIMENSIONS
        if not all(map(find_spec, _LIBRARIES)):
            raise self._unavailable("needs the 'docs' extra, which is not installed")
        if not await asyncio.to_thread(os.path.exists, self._folder):
            await self._build()
        try:
            self._encode = await asyncio.wrap_future(self._backlog.submit(self._load))
        except Exception as error:
            log.error("the embedding model cannot be loaded", folder=str(self._folder))
            raise self._unavailable(
                f"cannot be loaded ({type(error).__name__}): delete its folder to have it rebuilt"
            ) from error
        return DIMENSIONS

    async def query(self, text: str) -> Vector:
        return await self._run(self._queries, text)

    async def passages(self, texts: Sequence[str]) -> list[Vector]:
        # One at a time: a batch is no faster on a CPU, takes more memory, and delays a shutdown.
        return [await self._run(self._backlog, text) for text in texts]

    async def close(self) -> None:
        for thread in (self._queries, self._backlog):
            await asyncio.to_thread(thread.shutdown, cancel_futures=True)
        self._encode = None

    async def _run(self, thread: ThreadPoolExecutor, text: str) -> Vector:
        if not self._encode:
            raise self._unavailable(self._state)
        return await asyncio.wrap_future(thread.submit(self._encode, text))

    def _unavailable(self, state: str) -> Unavailable:
        self._state = state
        return Unavailable(f"the embedding model {state}", retry_after=10)

    def _load(self) -> Callable[[str], Vector]:
        from services.docs.embeddings.encoder import Encoder

        return Encoder(self._folder, self._published).encode

    async def _build(self) -> None:
        if self._state == "is loading":  # on a later attempt, the last failure says more
            self._state = "is being downloaded"
            log.info("downloading the embedding model", model=self._published.repository)
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "services.docs.embeddings.building", self._folder),
            cwd=_ROOT,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            # The hub client's warnings can quote signed URLs.
            stderr=asyncio.subprocess.DEVNULL,
        )
        assert child.stdout
        try:
            async with asyncio.timeout(_BUILD_SECONDS):
                cause = (await child.stdout.read()).decode(errors="replace").strip()
                status = await child.wait()
        except TimeoutError:
            raise self._unavailable("could not be downloaded in an hour") from None
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.wait()
        if status:
            raise self._unavailable(cause or f"could not be converted (exit status {status})")
