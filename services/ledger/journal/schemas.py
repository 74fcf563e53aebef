from datetime import datetime
from typing import Annotated

from msgspec import Meta

from services.ledger.signatures import Signed
from shared.wire import Wire


class Changes(Wire):
    """What an entry added to each counter of quota used, and to each balance."""

    light_used: int
    deep_daily_used: int
    ad_rewards_used: int
    deep_monthly_used: int
    pdf_monthly_used: int
    chat_tokens: int
    pdf_credits: int


class Entry(Wire):
    id: int
    at: datetime
    kind: str
    plan: str
    idempotency_key: str | None
    reason: str | None
    amount: int | None
    changes: Changes


class History(Signed):
    items: list[Entry]
    next_cursor: Annotated[str | None, Meta(description="Null on the last page.")]


class Mismatch(Wire):
    user_id: str
    field: str
    account: int | str
    journal: int | str


class Audit(Signed):
    ok: bool
    mismatches: list[Mismatch]
