import asyncio
import json

from tests.services.ledger.users import PROFILES, verified

POLISHED = "차분히 정리하기 좋은 때입니다."
SEND = "/api/v1/chat/send"


class Asker:
    """A user with one profile."""

    def __init__(self, user, profile_id):
        self.user, self.profile_id = user, profile_id
        self.path = f"{PROFILES}/{profile_id}"

    @classmethod
    async def of(cls, user):
        return cls(user, await user.profile(gender="f"))

    def on(self, replica):
        return Asker(self.user.on(replica), self.profile_id)

    async def send(self, message="이번 달 재물운", **fields):
        body = {"profile_id": self.profile_id, "message": message, **fields}
        return await self.user.ledger.http.post(SEND, json=body, headers=self.user.headers)

    async def ask(self, *message, **fields):
        return verified(await self.send(*message, **fields))

    async def left(self):
        has = await self.user.entitlements()
        return has["light_daily_left"], has["deep_daily_left"]


class Held:
    """A reply that the model gives only once `go` is set."""

    def __init__(self):
        self.go = asyncio.Event()

    async def __call__(self, _):
        await self.go.wait()
        return POLISHED


def prompt_of(request):
    return json.loads(request["messages"][1]["content"])


def cases(text):
    return [each.strip() for line in text.strip().splitlines() for each in line.split("|")]
