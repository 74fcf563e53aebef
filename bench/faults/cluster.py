"""Two replicas of each service, on a lab's PostgreSQL, and on Valkey under Sentinels."""

import asyncio
import json
import re
from contextlib import AsyncExitStack
from time import monotonic
from typing import Any, NamedTuple

import aiohttp
import asyncpg

from bench.faults import release
from bench.faults.balancer import Balancer
from bench.faults.replica import CHECKOUT, Release, Replica
from bench.faults.upstreams import Ctrlf, LedgerAddress, Proovy
from bench.faults.waiting import PATIENCE_SECONDS, Stuck, until, within
from bench.lab import Lab
from cli.catalogue import SERVICES
from shared.clock import utc_now
from tests.services.ledger.rewards.admob import AD_UNIT, AdMob
from tests.support.valkeys import under_sentinels

SECRET = "the-one-secret-of-a-run-with-faults"
USERNAME = "faults"
CALLED_BACK = ("vocab", "education")  # by workers that never retry
UPSTREAM_TIMEOUT = 10  # education's for ctrlf-ai, which is fixed, and so chat's for Proovy-ai

# Shorter than the defaults, so that a run spends its time on faults and not on waiting.
_LEASE_SECONDS = "6"
_REDIS_DEAD_AFTER_MS = 2000


class Timing(NamedTuple):
    # The least seconds that PostgreSQL stays frozen, locked or away, and versions mixed.
    outage: float
    slack: float  # multiplies how long the workers and the readiness probe wait


class Cluster(AsyncExitStack):
    def __init__(self, lab: Lab, timing: Timing, complaints: list[str]) -> None:
        super().__init__()
        self.lab = lab
        self.timing = timing
        self.complaints = complaints
        self.postgres_is_hindered = False
        self.proovy, self.ctrlf, self.ledger_address = Proovy(), Ctrlf(), LedgerAddress()
        self.balancers: dict[str, Balancer] = {}
        self.replicas: list[Replica] = []
        self.databases: dict[str, str] = {}
        self.admob = AdMob(utc_now)
        self.objects = lab.folder / "objects"

    async def start(self) -> None:
        # Each request has a countdown of its own.
        self.http = await self.enter_async_context(
            aiohttp.ClientSession(
                timeout=aiohttp.ClientTimeout(), connector=aiohttp.TCPConnector(limit=0)
            )
        )
        valkeys = under_sentinels(self.lab.folder / "valkeys", timeout_ms=_REDIS_DEAD_AFTER_MS)
        old, self.valkeys = await asyncio.gather(
            asyncio.to_thread(release.unpacked, self.lab),
            asyncio.to_thread(self.enter_context, valkeys),
        )
        for service in SERVICES:
            self.databases[service] = self.lab.postgres.create_database(
                service, "bench", vector=service == "docs"
            )
            env = self._environment(service)
            pair = [Replica(service, n, env, self.lab.folder, self.timing.slack) for n in (1, 2)]
            self.balancers[service] = Balancer(pair, self.http)
            self.replicas += pair
        await asyncio.gather(
            *(release.migrate(old or CHECKOUT, *each) for each in self.databases.items())
        )
        self.proovy.sends_notes = not old  # which the release would take for the answer
        await self.enter_async_context(self.proovy.serving())
        await self.enter_async_context(self.ctrlf.serving())
        await self.enter_async_context(self.ledger_address.serving(self.balancers["ledger"]))
        for replica in self.replicas:
            self.callback(replica.stop)
            self.callback(replica.kill)
            # The release knows no Sentinels.
            replica.release = old and Release(old, {"REDIS_URL": self.valkeys.nodes[0].url})
            replica.spawn()
        await asyncio.gather(*(replica.join() for replica in self.replicas))

    def balancer(self, name: str, service: str) -> Balancer:
        """One for each workload, so that each has its own count of failures."""
        replicas = self.balancers[service].replicas
        return self.balancers.setdefault(name, Balancer(replicas, self.http))

    async def served_by_all(self) -> None:
        """Each replica must store a write that is sent from now on, with no help from us."""
        now = monotonic()
        for replica in self.replicas:
            await until(
                lambda each=replica: each.served_at > now or not each.is_running(),
                f"{replica.name} to serve again",
            )
            if not replica.is_running():
                raise Stuck(f"{replica.name} {replica.ending()}:\n{replica.last_words()}")

    async def connect(self, service: str) -> Any:
        return await asyncpg.connect(self.databases[service])

    async def sql(self, service: str, query: str, *arguments: object) -> list[Any]:
        connection = await self.connect(service)
        try:
            return await connection.fetch(query, *arguments)
        finally:
            await connection.close()

    async def metric(self, replica: Replica, name: str) -> float:
        async with within(PATIENCE_SECONDS), self.http.get(f"{replica.url}/metrics") as metrics:
            return float(re.findall(rf"(?m)^{name} (\S+)", await metrics.text())[0])

    def kept(self) -> int:
        return sum(each.kept for each in self.balancers.values())

    def failures(self) -> list[str]:
        return [failure for each in self.balancers.values() for failure in each.failures]

    def _environment(self, service: str) -> dict[str, str]:
        prefix = service.upper()
        env = {
            f"{prefix}_DATABASE_URL": self.databases[service],
            f"{prefix}_JWT_SECRET": SECRET,
            f"{prefix}_JOB_LEASE_SECONDS": _LEASE_SECONDS,
            "REDIS_URL": self.valkeys.url,
            "HOME": str(self.lab.folder),
            **self.lab.storage(service),
        }
        match service:
            case "vocab":
                return env | {"EXTERNAL_CALLBACK_TOKEN": SECRET}
            case "education":
                return env | {"INTERNAL_TOKEN": SECRET, "CTRLF_AI_URL": self.ctrlf.url}
            case "chat":
                return env | {
                    "PROOVY_AI_HOST": self.proovy.url,
                    "PROOVY_AI_TIMEOUT": str(UPSTREAM_TIMEOUT),
                    "CHAT_METERING_URL": self.ledger_address.url,
                    "CHAT_ANSWER_LEASE_SECONDS": _LEASE_SECONDS,
                    "LEDGER_SERVICE_TOKEN": SECRET,
                }
            case "ledger":
                keys = self.lab.folder / "admob.json"
                keys.write_text(json.dumps({"keys": self.admob.published}))
                return env | {
                    "LEDGER_SERVICE_TOKEN": SECRET,
                    "LEDGER_RATE_BURST": "100000000",
                    "LEDGER_SWEEP_SECONDS": "2",
                    # Where it is noon: a release after midnight would not return a daily token.
                    "LEDGER_TIMEZONE": f"Etc/GMT{utc_now().hour - 12:+d}",
                    "ADMOB_KEYS_URL": keys.as_uri(),
                    "ADMOB_AD_UNITS": AD_UNIT,
                }
        return env | {
            "DOCS_USERNAME": USERNAME,
            "DOCS_PASSWORD": SECRET,
            "DOCS_LOCAL_EMBEDDINGS": "false",
        }
