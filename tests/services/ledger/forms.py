"""The JSON Schemas of what the ledger keeps in Redis and in the object store."""

import json
from hashlib import sha256

import rfc8785
from jsonschema import Draft202012Validator

_HASH = {"type": "string", "pattern": "^[A-Fa-f0-9]{64}$"}
_TEXT = {"type": "string"}
# A pattern as well, since jsonschema checks this format only with an optional package.
_TIME = {
    "type": "string",
    "format": "date-time",
    "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$",
}


def _form(required, **optional):
    properties = required | optional
    return Draft202012Validator(
        {"type": "object", "required": [*required], "properties": properties}
    )


SIGNATURE_BLOCK = _form({}, sha256=_HASH)
CACHE_ENVELOPE = _form(
    {
        "cache_key": _TEXT,
        "created_at": _TIME,
        "ttl_sec": {"type": "integer", "minimum": 1},
        "payload": {"type": "object"},
        "signatures": SIGNATURE_BLOCK.schema,
    },
    source={"enum": ["L1", "L2", "L3", "MISS"]},
)
STORAGE_INDEX = _form(
    {
        "path": _TEXT,
        "sha256": _HASH,
        "size": {"type": "integer", "minimum": 0},
        "mime": _TEXT,
        "created_at": _TIME,
    },
    etag=_TEXT,
    signed_url=_TEXT,
)
IDEMPOTENCY_RECORD = _form(
    {
        "key": {"type": "string", "minLength": 16},
        "scope": {"enum": ["reward", "consume", "report", "chat"]},
        "status": {"enum": ["reserved", "finalized", "released", "replayed"]},
        "first_seen_at": _TIME,
    },
    last_used_at=_TIME,
    response_hash=_HASH,
)


def hash_of(value):
    return sha256(rfc8785.dumps(value)).hexdigest()


async def envelope_at(valkey, key, *, days):
    """The entry under `key`, which must be a canonical, signed envelope that lasts `days`."""
    stored = await valkey.get(key)
    assert stored, key
    envelope = json.loads(stored)
    CACHE_ENVELOPE.validate(envelope)
    assert stored == rfc8785.dumps(envelope)
    assert envelope.pop("signatures") == {"sha256": hash_of(envelope)}
    assert (envelope["cache_key"], envelope["ttl_sec"]) == (key, days * 86400)
    assert 0 <= envelope["ttl_sec"] - await valkey.ttl(key) < 3600
    return envelope
