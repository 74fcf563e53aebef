"""AdMob, as far as the ledger can tell: a key pair, its list, and the callbacks that it signs."""

import json
from base64 import b64encode, urlsafe_b64encode
from urllib.parse import quote
from uuid import uuid4

from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from tests.services.ledger.users import new_key, verified

REWARD = "/api/v1/tokens/reward"
AD_UNIT = "2747237135"
AD_UNITS = f"ca-app-pub-1111111111111111/{AD_UNIT}, 5550001111"


class AdMob:
    def __init__(self, clock, key_id=3335741209):
        self.clock, self.key_id = clock, key_id
        self.key = ec.generate_private_key(ec.SECP256R1())
        self.published = [self.listing()]
        self.status, self.fetches = 200, 0

    def listing(self):
        public, form = self.key.public_key(), PublicFormat.SubjectPublicKeyInfo
        return {
            "keyId": self.key_id,
            "pem": public.public_bytes(Encoding.PEM, form).decode(),
            "base64": b64encode(public.public_bytes(Encoding.DER, form)).decode(),
        }

    def receipt(self, user_id, **changes):
        """A parameter that is None is left out."""
        given = {
            "ad_network": "5450213213286189855",
            "ad_unit": AD_UNIT,
            "reward_amount": 500,
            "reward_item": "coins",
            "timestamp": int(self.clock().timestamp() * 1000),
            "transaction_id": uuid4().hex,
            "user_id": user_id,
        } | changes
        pairs = [(name, str(value)) for name, value in sorted(given.items()) if value is not None]
        text = "&".join(f"{name}={value}" for name, value in pairs)
        query = "&".join(f"{name}={quote(value, safe='')}" for name, value in pairs)
        signature = urlsafe_b64encode(self.key.sign(text.encode(), ec.ECDSA(SHA256())))
        return f"{query}&signature={signature.decode().rstrip('=')}&key_id={self.key_id}"

    async def __call__(self, scope, receive, send):
        """The key server."""
        self.fetches += 1
        body = json.dumps({"keys": self.published}).encode()
        await send({"type": "http.response.start", "status": self.status})
        await send({"type": "http.response.body", "body": body})


async def claim(user, receipt, key=None, **fields):
    body = {"network": "admob", "receipt": receipt, "idempotency_key": key or new_key(), **fields}
    return await user.ledger.http.post(REWARD, json=body, headers=user.headers)


async def call_back(user, receipt):
    return await user.ledger.http.get(f"{REWARD}/admob?{receipt}")


def outcome(answer):
    """Of a 200: its status, or why a callback was refused."""
    body = verified(answer)
    return body.get("error_code", body["status"])
