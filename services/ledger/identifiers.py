"""Ids and idempotency keys, which must read the same from a body, a header or a path."""

from typing import Annotated

from litestar.params import HeaderParameter

from shared.errors import InvalidField, MissingField

KEY_HEADER = "Idempotency-Key"
MAX_USER_ID = 128
MIN_KEY, MAX_KEY = 16, 128

KeyHeader = Annotated[str | None, HeaderParameter(name=KEY_HEADER)]


def header_text(value: str) -> str:
    """Headers arrive decoded as Latin-1, but a client that sends Hangul in one sends UTF-8."""
    try:
        return value.encode("latin-1").decode().strip()
    except UnicodeError:
        return value.strip()


def is_user_id(text: str) -> bool:
    return 0 < len(text) <= MAX_USER_ID and text.isprintable() and text == text.strip()


def user_id(text: str, field: str) -> str:
    if not is_user_id(text := text.strip()):
        raise InvalidField(field, f"must have 1 to {MAX_USER_ID} printable characters")
    return text


def tidied_id(profile_id: str) -> str:
    """Swift prints a UUID in capitals, and a path can carry a NUL, which PostgreSQL refuses."""
    return profile_id.strip().lower().replace("\0", "")


def idempotency_key(in_body: str | None, in_header: str | None) -> str:
    key = (in_body or "").strip()
    if in_header and (sent := header_text(in_header)) != key:
        # Some clients quote the header, as a structured-field string.
        if len(sent) > 1 and sent[0] == sent[-1] == '"':
            sent = sent[1:-1]
        if key and sent != key:
            raise InvalidField("idempotency_key", f"differs from the {KEY_HEADER} header")
        key = sent
    if not key:
        raise MissingField("idempotency_key")
    if not MIN_KEY <= len(key) <= MAX_KEY:
        raise InvalidField("idempotency_key", f"must have {MIN_KEY} to {MAX_KEY} characters")
    return key
