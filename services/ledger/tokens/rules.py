"""What an account has left under its plan, and what an operation answers."""

import math
from datetime import datetime, timedelta
from typing import Literal

import msgspec

from services.ledger.plans import FREE, UNLIMITED, plan_named
from services.ledger.tokens.schemas import (
    Consumed,
    Entitlements,
    Granted,
    Reason,
    RewardStanding,
    State,
    Status,
    Upsell,
)

_SHORT_OF: dict[Reason, str] = {"chat_deep": "no_deep_tokens", "report_pdf": "no_pdf_credits"}


class Account(msgspec.Struct, frozen=True):
    """The defaults are those of a user who has not been seen yet."""

    plan: str = FREE
    light_used: int = 0
    deep_daily_used: int = 0
    ad_rewards_used: int = 0
    deep_monthly_used: int = 0
    pdf_monthly_used: int = 0
    chat_tokens: int = 0
    pdf_credits: int = 0
    last_reward_at: datetime | None = None
    stored_profiles: int = 0


class Result(msgspec.Struct, frozen=True):
    """What a reserve, finalize or release did, and what it left."""

    outcome: Status | Literal["replayed"]
    state: State | None
    account: Account


def left(allowed: int, used: int) -> int:
    # After a move to a smaller plan, more may have been used than is now allowed.
    return UNLIMITED if allowed == UNLIMITED else max(allowed - used, 0)


def pdfs_left(account: Account) -> int:
    monthly = left(plan_named(account.plan).pdf_monthly, account.pdf_monthly_used)
    return UNLIMITED if monthly == UNLIMITED else monthly + account.pdf_credits


def reward_standing(account: Account, now: datetime) -> RewardStanding:
    rewards = plan_named(account.plan).ad_rewards
    if rewards is None:
        return RewardStanding(eligible=False, cooldown_sec=0, daily_remaining=0)
    cooldown = 0
    if account.last_reward_at:
        ready_at = account.last_reward_at + timedelta(minutes=rewards.cooldown_minutes)
        cooldown = max(math.ceil((ready_at - now).total_seconds()), 0)
    remaining = left(rewards.daily, account.ad_rewards_used)
    return RewardStanding(remaining != 0 and cooldown == 0, cooldown, remaining)


def entitlements(account: Account, now: datetime) -> Entitlements:
    plan = plan_named(account.plan)
    return Entitlements(
        plan=account.plan,
        storage_limit=plan.profiles,
        stored=account.stored_profiles,
        light_daily_left=left(plan.light_daily, account.light_used),
        deep_daily_left=left(plan.deep_daily, account.deep_daily_used),
        deep_monthly_left=left(plan.deep_monthly, account.deep_monthly_used),
        chat_token_balance=account.chat_tokens,
        pdf_credits=pdfs_left(account),
        reward=reward_standing(account, now),
    )


def upsell(account: Account, reason: Reason, now: datetime) -> Upsell:
    offers = getattr(plan_named(account.plan).upsell, reason)
    ad_pays = reward_standing(account, now).eligible
    return Upsell(True, _SHORT_OF[reason], [o for o in offers if o != "watch_ad" or ad_pays])


def consumed(result: Result, reason: Reason, now: datetime) -> Consumed:
    outcome, account = result.outcome, result.account
    plan = plan_named(account.plan)
    return Consumed(
        status="reserved" if outcome == "replayed" else outcome,
        state=result.state,
        replayed=outcome in ("replayed", "noop"),
        balance=account.chat_tokens,
        deep_daily_left=left(plan.deep_daily, account.deep_daily_used),
        deep_monthly_left=left(plan.deep_monthly, account.deep_monthly_used),
        upsell=upsell(account, reason, now) if outcome == "upsell" else msgspec.UNSET,
    )


def granted(account: Account, amount: int, *, replayed: bool) -> Granted:
    return Granted(0 if replayed else amount, replayed, account.chat_tokens, pdfs_left(account))
