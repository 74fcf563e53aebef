"""A user of the ledger, who checks the signature of every answer."""

from datetime import UTC, datetime, timedelta
from hashlib import sha256
from urllib.parse import quote
from uuid import uuid4

import rfc8785

from shared.auth import issue_token

JWT_SECRET = "the-ledger-jwt-secret-used-in-tests"
SERVICE_TOKEN = "the-ledger-service-token-in-tests"
SECRETS = {"LEDGER_JWT_SECRET": JWT_SECRET, "LEDGER_SERVICE_TOKEN": SERVICE_TOKEN}
AS_SERVICE = {"Authorization": f"Bearer {SERVICE_TOKEN}"}
CONSUME = "/api/v1/tokens/consume"
ENTITLEMENTS = "/api/v1/entitlements"
HISTORY = "/api/v1/tokens/history"
AUDIT = "/internal/audit"
BUCKETS = (
    *("light_used", "deep_daily_used", "ad_rewards_used", "deep_monthly_used"),
    *("pdf_monthly_used", "chat_tokens", "pdf_credits"),
)


def new_key():
    return str(uuid4())


def bearer(subject, *, secret=JWT_SECRET, until=datetime(2100, 1, 1, tzinfo=UTC)):
    hour = timedelta(hours=1)
    return {
        "Authorization": f"Bearer {issue_token(secret, subject, now=until - hour, lifetime=hour)}"
    }


def verified(answer):
    assert answer.status_code == 200, answer.text
    body = answer.json()
    assert answer.content == rfc8785.dumps(body)
    assert body.pop("signatures") == {"sha256": sha256(rfc8785.dumps(body)).hexdigest()}
    return body


def refusal(answer):
    body = answer.json()
    assert body["message"]
    assert body["trace_id"]
    return answer.status_code, body["error_code"], body.get("field")


async def audit(ledger):
    return verified(await ledger.http.get(AUDIT, headers=AS_SERVICE))


class User:
    def __init__(self, ledger, id=None):
        self.ledger = ledger
        self.id = id or f"user-{uuid4()}"
        self.headers = bearer(self.id)
        self.path = f"/internal/users/{quote(self.id)}"

    def on(self, replica):
        return User(replica, self.id)

    async def send(self, op, key, **fields):
        body = {"op": op, "reason": "chat_deep", "idempotency_key": key, **fields}
        return await self.ledger.http.post(CONSUME, json=body, headers=self.headers)

    async def consume(self, op, key, **fields):
        return verified(await self.send(op, key, **fields))

    async def reserve(self, **fields):
        """The key of a new reservation."""
        answer = await self.consume("reserve", key := new_key(), **fields)
        assert answer["status"] == "reserved"
        return key

    async def send_grant(self, amount, key=None, **fields):
        body = {"amount": amount, "idempotency_key": key or new_key(), **fields}
        return await self.ledger.http.post(f"{self.path}/grants", json=body, headers=AS_SERVICE)

    async def grant(self, amount, key=None, **fields):
        return verified(await self.send_grant(amount, key, **fields))

    async def move_to(self, plan):
        url = f"{self.path}/plan"
        return verified(await self.ledger.http.put(url, json={"plan": plan}, headers=AS_SERVICE))

    async def read_entitlements(self):
        return await self.ledger.http.get(ENTITLEMENTS, headers=self.headers)

    async def entitlements(self):
        return verified(await self.read_entitlements())

    async def left(self):
        """Daily quota, monthly quota and balance."""
        has = await self.entitlements()
        return has["deep_daily_left"], has["deep_monthly_left"], has["chat_token_balance"]

    async def rows(self, table):
        query = f"select * from {table} where user_id = $1 order by 1, 2"
        return await self.ledger.db.fetch(query, self.id)

    async def stored(self):
        return [await self.rows(table) for table in ("accounts", "idempotency_keys", "journal")]

    async def journal(self):
        return [row["kind"] for row in await self.rows("journal")]

    async def audit(self):
        """Replays the journal, which must never go below zero and must end at the account."""
        replayed = dict.fromkeys(BUCKETS, 0) | {"plan": "free"}
        for row in await self.rows("journal"):
            for bucket in BUCKETS:
                replayed[bucket] += row[bucket]
                assert replayed[bucket] >= 0
            if row["kind"] == "plan":
                replayed["plan"] = row["plan"]
        for account in await self.rows("accounts"):
            assert {name: account[name] for name in replayed} == replayed
