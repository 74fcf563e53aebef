"""AdMob's public keys, fetched when a receipt first needs them."""

import asyncio
import math
from base64 import b64decode
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import httpx
import msgspec
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ec import EllipticCurvePublicKey
from cryptography.hazmat.primitives.serialization import load_der_public_key, load_pem_public_key

from services.ledger.rewards.errors import KeysUnavailable, NotGenuine
from shared.clock import Clock
from shared.outgoing import TracedClient
from shared.telemetry.logs import log

_REFRESH_SECONDS = 12 * 3600
_KEEP_SECONDS = 24 * 3600  # Google's limit
# AdMob retries five times, a second apart: a callback under a new key outlasts this pause.
_PAUSE_SECONDS = 3
_FETCH_SECONDS = 3


class _Listed(msgspec.Struct, rename="camel"):
    key_id: int
    pem: str | None = None
    base64: str | None = None


class _KeyList(msgspec.Struct):
    keys: list[_Listed]


class VerifierKeys:
    def __init__(self, url: str, clock: Clock) -> None:
        self._url = url
        self._clock = clock
        self._keys: dict[int, EllipticCurvePublicKey] = {}
        self._fetched_at: datetime | None = None
        self._tried_at: datetime | None = None
        self._failing = False
        self._fetching = asyncio.Lock()

    async def get(self, key_id: int) -> EllipticCurvePublicKey:
        if key_id not in self._keys or self._since(self._fetched_at) >= _REFRESH_SECONDS:
            async with self._fetching:
                # Anyone can name an unknown key, and must not be able to make us flood Google.
                if self._since(self._tried_at) >= _PAUSE_SECONDS:
                    await self._refresh()
        if key_id in self._keys and self._since(self._fetched_at) < _KEEP_SECONDS:
            return self._keys[key_id]
        if self._failing:
            raise KeysUnavailable(_PAUSE_SECONDS)
        raise NotGenuine("has a key_id that is not one of AdMob's")

    def _since(self, moment: datetime | None) -> float:
        # Absolute, so that a clock which is set back does not prolong anything.
        return abs((self._clock() - moment).total_seconds()) if moment else math.inf

    async def _refresh(self) -> None:
        try:
            async with asyncio.timeout(_FETCH_SECONDS):
                self._keys = _parse(await self._download())
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
            log.warning("cannot read ADMOB_KEYS_URL", error=type(error).__name__)
            self._failing = True
        else:
            self._fetched_at, self._failing = self._clock(), False
        self._tried_at = self._clock()

    async def _download(self) -> bytes:
        url = urlsplit(self._url)
        if url.scheme == "file":
            return await asyncio.to_thread(Path(url2pathname(url.path)).read_bytes)
        # Twice a day is too seldom to keep a client. Making one reads the CA bundle from disk.
        async with await asyncio.to_thread(TracedClient, "admob") as http:
            return (await http.get(self._url)).raise_for_status().content


def _parse(document: bytes) -> dict[int, EllipticCurvePublicKey]:
    keys = {}
    text = document.decode("utf-8-sig")
    for listed in msgspec.json.decode(text, type=_KeyList, strict=False).keys:
        # One key of a kind that we cannot read must not take the others with it.
        with suppress(ValueError, UnsupportedAlgorithm):
            key = (
                load_pem_public_key(listed.pem.encode())
                if listed.pem
                else load_der_public_key(b64decode(listed.base64 or ""))
            )
            if isinstance(key, EllipticCurvePublicKey):
                keys[listed.key_id] = key
    if not keys:
        raise ValueError("the list has no usable key")
    return keys
