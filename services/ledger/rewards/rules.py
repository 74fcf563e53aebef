"""What PostgreSQL's decision on a receipt answers."""

import math
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import msgspec

from services.ledger.errors import KeyReused
from services.ledger.rewards.errors import (
    AlreadyUsed,
    CoolingDown,
    DailyCapReached,
    Expired,
    NotInPlan,
)
from services.ledger.rewards.receipts import FRESH_SECONDS
from services.ledger.rewards.schemas import Rewarded
from services.ledger.tokens.rules import Account, reward_standing

Outcome = Literal[
    "granted", "duplicate", "conflict", "used", "expired", "not_in_plan", "daily_cap", "cooldown"
]


class Decision(msgspec.Struct, frozen=True):
    outcome: Outcome
    granted: int
    day: date
    account: Account  # all null for the expired receipt of a user never seen


def rewarded(decision: Decision, now: datetime, zone: ZoneInfo) -> Rewarded:
    """Raises the refusal, unless the receipt was granted now or before."""
    match decision.outcome:
        case "conflict":
            raise KeyReused
        case "used":
            raise AlreadyUsed
        case "expired":
            raise Expired(FRESH_SECONDS)
        case "not_in_plan":
            raise NotInPlan
    standing = reward_standing(decision.account, now)
    match decision.outcome:
        case "cooldown":
            raise CoolingDown(standing.cooldown_sec)
        case "daily_cap":
            midnight = datetime.combine(decision.day + timedelta(days=1), time(), zone)
            to_midnight = math.ceil(midnight.timestamp() - now.timestamp())
            raise DailyCapReached(max(to_midnight, standing.cooldown_sec))
    return Rewarded(
        status="GRANTED" if decision.outcome == "granted" else "DUPLICATE",
        granted=decision.granted,
        balance=decision.account.chat_tokens,
        cooldown_sec=standing.cooldown_sec,
        daily_remaining=standing.daily_remaining,
    )
