"""When two requests are the same, and what to offer a user who has run out."""

from datetime import datetime
from hashlib import sha256

import msgspec

from services.ledger.consult.intents import Question
from services.ledger.consult.schemas import Depth, Offer
from services.ledger.consult.wording import VERSION
from services.ledger.plans import PLANS, UNLIMITED, plan_named
from services.ledger.tokens.rules import Account, upsell

_sorted_json = msgspec.json.Encoder(order="sorted").encode


def prompt_fp(question: Question, context: object, profile_version: str) -> str:
    """Covers all that an answer depends on, so an edited profile cannot meet an old one."""
    asked = question.message, question.intent, question.span, question.today, context or None
    return sha256(_sorted_json([*asked, profile_version, VERSION])).hexdigest()


def offer(account: Account, depth: Depth, now: datetime) -> Offer:
    if depth == "deep":
        return Offer(*msgspec.structs.astuple(upsell(account, "chat_deep", now)))
    allowed = plan_named(account.plan).light_daily
    larger = [name for name, plan in PLANS.items() if not UNLIMITED < plan.light_daily <= allowed]
    return Offer(True, "rate_limited", [f"subscribe_{name}" for name in larger])
