from importlib.resources import files
from typing import Annotated

import msgspec
from msgspec import Meta

UNLIMITED = -1
FREE = "free"

Limit = Annotated[int, Meta(ge=UNLIMITED, le=2**31 - 1)]


class AdRewards(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    tokens: int
    daily: int
    cooldown_minutes: int


class Offers(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    chat_deep: tuple[str, ...]
    report_pdf: tuple[str, ...]


class Plan(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    profiles: Limit
    light_daily: Limit
    deep_daily: Limit
    deep_monthly: Limit
    pdf_monthly: Limit
    upsell: Offers
    ad_rewards: AdRewards | None = None


PLANS = msgspec.toml.decode(
    (files("services.ledger") / "plans.toml").read_bytes(), type=dict[str, Plan]
)


def plan_named(name: str) -> Plan:
    """A user whose plan was taken out of the file has the free plan's limits."""
    return PLANS.get(name) or PLANS[FREE]
