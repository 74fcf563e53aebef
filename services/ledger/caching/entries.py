"""What is cached, and the signed envelope that it is kept in."""

from datetime import datetime, timedelta
from hashlib import sha256
from typing import Literal, NamedTuple

import msgspec
from msgspec import UNSET, Raw, UnsetType
from msgspec.structs import replace

from services.ledger.signatures import Signatures

Source = Literal["L1", "L2", "L3", "MISS"]


class Slot(NamedTuple):
    """Where something is cached, and for how long.

    `version` covers whatever the payload depends on and `key` does not spell out, such as
    `Profile.version`: an entry of another version is a miss. Deleting the profile named by
    `profile_id` removes the entry.
    """

    key: str
    ttl: timedelta
    version: str
    profile_id: str | None = None


class Cached(NamedTuple):
    """`payload` is a canonical JSON object, as `signatures.canonical` or `signed` writes one."""

    payload: bytes
    source: Source


class CacheEnvelope(msgspec.Struct, frozen=True, kw_only=True):
    """The members are in canonical order, and the payload is never parsed to be checked."""

    cache_key: str
    created_at: datetime
    payload: Raw
    signatures: Signatures | UnsetType = UNSET
    ttl_sec: int
    version: str

    def is_intact(self) -> bool:
        return self.signatures == _signatures_of(self)

    def fills(self, slot: Slot, now: datetime) -> bool:
        fresh = (now - self.created_at).total_seconds() < self.ttl_sec
        return fresh and self.cache_key == slot.key and self.version == slot.version


_decode = msgspec.json.Decoder(CacheEnvelope).decode


def sealed(slot: Slot, payload: bytes, now: datetime) -> CacheEnvelope:
    envelope = CacheEnvelope(
        cache_key=slot.key,
        created_at=now,
        # A copy, since msgspec leaves up to half as much again allocated behind what it encodes.
        payload=Raw(bytes(memoryview(payload))),
        ttl_sec=int(slot.ttl.total_seconds()),
        version=slot.version,
    )
    return replace(envelope, signatures=_signatures_of(envelope))


def opened(stored: bytes) -> CacheEnvelope | None:
    """None if it has been damaged."""
    try:
        envelope = _decode(stored)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None
    return envelope if envelope.is_intact() else None


def _signatures_of(envelope: CacheEnvelope) -> Signatures:
    covered = msgspec.json.encode(replace(envelope, signatures=UNSET))
    return Signatures(sha256(covered).hexdigest())
