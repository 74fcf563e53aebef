"""The rules for one user, written apart from the service and as plainly as they can be."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

SEOUL = timezone(timedelta(hours=9))
ALLOWED = {
    "free": {"daily": 1, "monthly": 0, "pdfs": 0},
    "plus": {"daily": 5, "monthly": 30, "pdfs": 0},
    "pro": {"daily": -1, "monthly": -1, "pdfs": 1},
}
DRAWS_ON = {
    "chat_deep": (["daily", "monthly"], "chat_token"),
    "report_pdf": (["pdfs"], "pdf_credit"),
}


@dataclass
class Key:
    reason: str
    amount: int
    state: str
    since: datetime
    drew: dict


class Model:
    """Nothing resets here: each day and month has a counter of its own."""

    def __init__(self, clock):
        self.clock = clock
        self.plan = "free"
        self.used = Counter()
        self.bought = Counter()
        self.keys = {}

    def period(self, quota):
        return quota, f"{self.clock().astimezone(SEOUL):{'%F' if quota == 'daily' else '%Y-%m'}}"

    def left(self, quota):
        allowed = ALLOWED[self.plan][quota]
        return -1 if allowed == -1 else max(allowed - self.used[self.period(quota)], 0)

    def balance(self, kind):
        return self.bought[kind] - self.used[kind]

    def consume(self, op, key, reason, amount):
        """The answer's status and state, or the HTTP status of a refusal."""
        if (held := self.keys.get(key)) is None:
            return self.reserve(key, reason, amount) if op == "reserve" else 404
        if (held.reason, held.amount) != (reason, amount):
            return 409
        if held.state != "reserved":
            return "noop", held.state
        if op == "release":
            self.used.subtract(held.drew)
        held.state = f"{op}d"
        return held.state, held.state

    def reserve(self, key, reason, amount):
        quotas, kind = DRAWS_ON[reason]
        drew, owed = {}, amount
        for quota in quotas:
            drew[self.period(quota)] = owed if self.left(quota) < 0 else min(owed, self.left(quota))
            owed -= drew[self.period(quota)]
        if owed > self.balance(kind):
            return "upsell", None
        drew[kind] = owed
        self.used.update(drew)
        self.keys[key] = Key(reason, amount, "reserved", self.clock(), drew)
        return "reserved", "reserved"

    def grant(self, key, kind, amount):
        """What was granted, or 409."""
        if held := self.keys.get(key):
            return 0 if (held.reason, held.amount) == (kind, amount) else 409
        self.keys[key] = Key(kind, amount, "finalized", self.clock(), {})
        self.bought[kind] += amount
        return amount

    def sweep(self):
        for key, held in list(self.keys.items()):
            age = self.clock() - held.since
            if held.reason in DRAWS_ON and age >= timedelta(minutes=15):
                self.consume("release", key, held.reason, held.amount)
                if age >= timedelta(days=2):
                    del self.keys[key]
