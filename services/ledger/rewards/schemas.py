from typing import Annotated, Literal

from msgspec import Meta

from services.ledger.signatures import Signed
from services.ledger.tokens.schemas import Key
from shared.wire import Wire

MAX_RECEIPT = 16_384


class Claim(Wire):
    network: Annotated[str, Meta(description="`admob`")]
    receipt: Annotated[
        str, Meta(max_length=MAX_RECEIPT, description="The signed query of AdMob's callback.")
    ]
    idempotency_key: Key = None


class Rewarded(Signed):
    status: Literal["GRANTED", "DUPLICATE"]
    granted: int
    balance: int
    cooldown_sec: int
    daily_remaining: int


class Refused(Signed):
    """A genuine callback that earns nothing."""

    status: Literal["REFUSED"]
    granted: int
    error_code: str
    message: str
