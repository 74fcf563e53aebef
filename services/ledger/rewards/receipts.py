"""AdMob's signed query: what the signature covers, and what that text says.

https://developers.google.com/admob/android/ssv
"""

import re
from base64 import urlsafe_b64decode
from contextlib import suppress
from datetime import datetime
from urllib.parse import unquote, unquote_to_bytes

import msgspec
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ec import ECDSA, EllipticCurvePublicKey
from cryptography.hazmat.primitives.hashes import SHA256

from services.ledger.identifiers import is_user_id
from services.ledger.rewards.errors import NotGenuine, Unusable

FRESH_SECONDS = 300

_BEFORE_QUERY = re.compile(rb"\A(?:https?://[^?]*|/[^?]*)?\?")
_ENDING = re.compile(r"([\w-]{1,200})={0,2}&key_id=(\d{1,20})", re.ASCII)
_FORMS = {
    "ad_unit": re.compile(r"[!-~]{1,128}"),
    "timestamp": re.compile(r"[0-9]{1,18}"),
    "transaction_id": re.compile(r"[!-~]{1,128}"),
}
_MICROSECONDS_FROM = 10**14  # as milliseconds, the year 5138


class SignedQuery(msgspec.Struct, frozen=True):
    content: bytes
    signature: bytes
    key_id: int


class Receipt(msgspec.Struct, frozen=True):
    ad_unit: str
    transaction_id: str
    user_id: str
    epoch_seconds: float

    def is_fresh(self, now: datetime) -> bool:
        return abs(now.timestamp() - self.epoch_seconds) <= FRESH_SECONDS


def split(query: bytes) -> SignedQuery:
    """Takes the query alone, or the whole URL of a callback."""
    content, _, ending = _BEFORE_QUERY.sub(b"", query.strip()).rpartition(b"&signature=")
    if content and (found := _ENDING.fullmatch(unquote(ending))):
        with suppress(ValueError):
            return SignedQuery(content, urlsafe_b64decode(found[1] + "=="), int(found[2]))
    raise NotGenuine("must be a query that ends with a base64url signature and a key_id")


def signed_text(query: SignedQuery, key: EllipticCurvePublicKey) -> str:
    """The text that `key` signed, which is the query after percent-decoding.

    AdMob writes a space as %20 and leaves + alone. A form encoder on the way writes a space as +,
    so that reading is tried second.
    """
    for content in dict.fromkeys((query.content, query.content.replace(b"+", b" "))):
        text = unquote_to_bytes(content)
        with suppress(InvalidSignature):
            key.verify(query.signature, text, ECDSA(SHA256()))
            return text.decode(errors="surrogateescape")
    raise NotGenuine("has a signature that does not match")


def read(text: str) -> Receipt:
    """Reads the signed text, never the query: there, & and %26 swap under the same signature.

    An app chooses `custom_data` and `user_id`, and may write `&transaction_id=` in either. AdMob's
    own parameter is then there as well, so a name that occurs twice is refused.
    """
    ad_unit, timestamp, transaction_id = (_only(name, f"&{text}") for name in _FORMS)
    # AdMob may leave `user_id` out, so being the only one proves nothing. But parameters are in
    # alphabetical order: the real one is last, and nothing of the app's can follow the transaction.
    user_id = f"&{text}".partition("&transaction_id=")[2].partition("&user_id=")[2]
    if not is_user_id(user_id):
        raise Unusable("has no valid user_id; the app must set one before it shows the ad")
    # Callbacks carry milliseconds, but the example in Google's guide has microseconds.
    ticks = int(timestamp)
    seconds = ticks / (1_000_000 if ticks >= _MICROSECONDS_FROM else 1000)
    return Receipt(ad_unit, transaction_id, user_id, seconds)


def unit_number(ad_unit: str) -> str:
    """The console shows `ca-app-pub-<publisher>/<unit>`, and a callback only `<unit>`."""
    return ad_unit.rpartition("/")[2]


def _only(name: str, text: str) -> str:
    _, *found = text.split(f"&{name}=")
    if len(found) != 1:
        raise Unusable(f"must have exactly one {name}, and none inside another parameter")
    value = found[0].partition("&")[0]
    if not _FORMS[name].fullmatch(value):
        raise Unusable(f"has a malformed {name}")
    return value
