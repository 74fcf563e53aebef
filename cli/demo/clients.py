"""How the demo reaches each service, given the settings in the env file."""

from collections.abc import Mapping
from datetime import timedelta

import httpx

from cli.catalogue import SERVICES
from shared.auth import issue_token
from shared.clock import utc_now

Env = Mapping[str, str]

USER = "1"


def running(env: Env) -> list[str]:
    return [name for name, service in SERVICES.items() if service.variable("URL") in env]


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}


def user_token(env: Env, service: str, user: str = USER) -> str:
    secret = env[SERVICES[service].variable("JWT_SECRET")]
    return issue_token(secret, user, now=utc_now(), lifetime=timedelta(days=30), type="access")


def credentials(env: Env, service: str) -> dict[str, str]:
    match service:
        case "vocab":
            return {"X-Callback-Token": env["EXTERNAL_CALLBACK_TOKEN"]}
        case "education":
            return {"X-Internal-Token": env["INTERNAL_TOKEN"]}
        case "chat" | "ledger":
            return bearer(user_token(env, service))
    return {}


def client(env: Env, service: str) -> httpx.Client:
    url = env[SERVICES[service].variable("URL")]
    # Not through a proxy that the shell may name: the services are on this machine.
    return httpx.Client(
        base_url=url, headers=credentials(env, service), timeout=120, trust_env=False
    )
