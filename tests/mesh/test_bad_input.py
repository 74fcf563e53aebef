"""Each service against its own OpenAPI document. FUZZ_EXAMPLES=100 digs deeper."""

import asyncio
import json
import os
import re
import subprocess
import sys
from datetime import timedelta
from uuid import UUID

import httpx
import jwt
import pytest

from cli.catalogue import SERVICES
from cli.demo import samples
from cli.demo.clients import bearer, credentials
from shared.clock import utc_now
from tests.mesh.up import Up, plain_environment
from tests.services.chat.tutor import DONE, token
from tests.support.services import standing_in

PROBES = {"GET /healthz", "GET /readyz", "GET /metrics"}
# The routes that take no token, and what vouches for their caller instead.
SIGNED = {"GET /objects/{key}", "PUT /objects/{key}"}  # the URL's signature
OPEN = {
    "education": {"GET /actuator/health"},
    "chat": SIGNED,
    "ledger": {"GET /api/v1/tokens/reward/admob", *SIGNED},  # Google's signature
    "docs": {"POST /api/auth/login", "POST /api/auth/logout"},  # a password; nothing to protect
}
KNOWN_IDS = {
    "education": {
        "set_id": samples.SOURCE_SET,
        "video_id": samples.VIDEO,
        "education_id": samples.EDUCATION,
        "document_id": samples.DOCUMENT,
    }
}
CHECKS = ["not_a_server_error"] + [
    f"{what}_conformance" for what in ("status_code", "content_type", "response_schema")
]


async def quick_tutor(scope, receive, send):
    body = token("답") + DONE if scope["path"] == "/stream" else b'{"type": "ai", "content": "x"}'
    await send({"type": "http.response.start", "status": 200, "headers": []})
    await send({"type": "http.response.body", "body": body})


@pytest.fixture(scope="module")
async def mesh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzzed")
    (folder / "keys.json").write_text('{"keys": []}')
    async with standing_in(quick_tutor) as tutor:
        environment = {
            "PROOVY_AI_HOST": tutor,
            "ADMOB_KEYS_URL": (folder / "keys.json").as_uri(),
            "LEDGER_RATE_LIMIT": "100000",
        }
        with Up(folder, "--demo", environment=environment) as up:
            await asyncio.to_thread(up.run, "demo")  # so that there are records to hit
            yield up


def url_of(mesh, service):
    return mesh.env[SERVICES[service].variable("URL")]


def signed_in(mesh, service):
    if service != "docs":
        return credentials(mesh.env, service)
    login = {"username": mesh.env["DOCS_USERNAME"], "password": mesh.env["DOCS_PASSWORD"]}
    url = f"{url_of(mesh, service)}/api/auth/login"
    answer = httpx.post(url, json=login, timeout=60, trust_env=False)
    return bearer(answer.json()["access_token"])


@pytest.mark.parametrize("service", SERVICES)
def test_no_route_takes_a_missing_wrong_expired_or_foreign_token(mesh, service):
    [(header, right)] = signed_in(mesh, service).items()
    prefix = "Bearer " if header == "Authorization" else ""
    others = [next(iter(signed_in(mesh, other).values())) for other in SERVICES if other != service]
    wrong = ["wrong", right[:-4], *others]
    if prefix:
        claims = jwt.decode(right.removeprefix(prefix), options={"verify_signature": False})
        secret = mesh.env[SERVICES[service].variable("JWT_SECRET")]
        wrong.append(jwt.encode(claims | {"exp": utc_now() - timedelta(seconds=5)}, secret))
    refused = [{}, *({header: prefix + each.removeprefix("Bearer ")} for each in wrong)]

    admitted = set()
    with httpx.Client(base_url=url_of(mesh, service), timeout=60, trust_env=False) as http:
        for path, operations in http.get("/schema/openapi.json").json()["paths"].items():
            for method, operation in operations.items():
                formats = {
                    each["name"]: each["schema"].get("format")
                    for each in operation.get("parameters", ())
                }
                ids = {name: UUID(int=1) if kind == "uuid" else 1 for name, kind in formats.items()}
                for headers in refused:
                    if http.request(method, path.format(**ids), headers=headers).status_code != 401:
                        admitted.add(f"{method.upper()} {path}")
    assert admitted == PROBES | OPEN.get(service, set())


@pytest.mark.parametrize("service", SERVICES)
async def test_no_generated_request_gets_a_500_or_an_answer_outside_the_schema(
    mesh, service, tmp_path
):
    [(header, value)] = signed_in(mesh, service).items()
    config = [
        "[parameters]",
        *(f'"path.{k}" = "{v}"' for k, v in KNOWN_IDS.get(service, {}).items()),
    ]
    if service == "docs":  # embeddings are off here, which `mode=vector` must say with a 503
        config += ["[checks.not_a_server_error]", 'expected-statuses = ["2xx", "3xx", "4xx", 503]']
    (tmp_path / "schemathesis.toml").write_text("\n".join(config))
    options = {
        "header": f"{header}: {value}",
        "checks": ",".join(CHECKS),
        "phases": "coverage,fuzzing" if "FUZZ_EXAMPLES" in os.environ else "fuzzing",
        "max-examples": os.environ.get("FUZZ_EXAMPLES", 15),
        "seed": 1,
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 60,
    }
    command = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{url_of(mesh, service)}/schema/openapi.json",
    ]

    done = await asyncio.to_thread(
        subprocess.run,
        [*command, *(f"--{name}={value}" for name, value in options.items())],
        cwd=tmp_path,
        env=plain_environment(),
        capture_output=True,
        text=True,
    )

    assert done.returncode == 0, done.stdout + done.stderr
    assert int(re.search(r"(\d+) generated", done.stdout)[1]) > 50
    lines = (mesh.data_dir / "logs" / f"{service}.log").read_text().splitlines()
    assert [line for line in map(json.loads, lines) if line.get("status") == 500] == []
