"""Every rule, firing and silent; and the faults that matter most, as real services report them."""

import asyncio
import re
import shutil

import pytest

from shared.web import dependencies
from tests.deploy.manifests import ROOT
from tests.deploy.promtool import ALL_UP, MINUTES, RULES, case, check, scrape, series
from tests.services.ledger.users import CONSUME, User, ledger_environment, objects_of
from tests.services.vocab.worker import BLOCK, HEADERS, TOKEN, block
from tests.support.locks import holding
from tests.support.relay import Relay
from tests.support.services import running, spawned
from tests.support.waiting import eventually

REQUESTS = "http_server_request_duration_seconds"
STEADY, RISING, ONCE_LATELY = "0x60", "0+10x60", "0x55 1x4"


def counted(name, service, **labels):
    return {series(name, service, **labels): ONCE_LATELY}, {series(name, service, **labels): "3x60"}


def rising(name, service, **labels):
    key = series(name, service, **labels)
    return {key: RISING}, {key: "0+10x20 200x39"}


def above(name, service, limit, **labels):
    key = series(name, service, **labels)
    return {key: f"{limit + 1}x60"}, {key: f"{limit}x60"}


def share(name, service, label, good, bad, *, too_many, few):
    def among_100(count):
        return {
            series(name, service, **{label: good}): f"0+{100 - count}x60",
            series(name, service, **{label: bad}): f"0+{count}x60",
        }

    return among_100(too_many), among_100(few)


def slower(name, service, limit, beyond, **labels):
    def within_limit(values):
        buckets = {limit: values, beyond: RISING, "+Inf": RISING}
        return {series(f"{name}_bucket", service, le=le, **labels): v for le, v in buckets.items()}

    return within_limit(STEADY), within_limit(RISING)


VOCAB_UP, REDIS_UP = series("up", "vocab"), series("dependency_up", "chat", dependency="redis")
# For each alert, series that make it fire and series that nearly do.
CASES = {
    "ServiceDown": ({VOCAB_UP: "1x50 0x9"}, {VOCAB_UP: "1x58 0x1"}),
    "DependencyDown": ({REDIS_UP: "1x58 0x1"}, {REDIS_UP: "1x59 0"}),
    "RequestsFailing": share(f"{REQUESTS}_count", "docs", "status", 404, 503, too_many=3, few=1),
    "RequestsSlow": slower(REQUESTS, "education", 2.5, 5),
    "LedgerSlow": slower(REQUESTS, "ledger", 0.2, 0.25, route=CONSUME),
    "CallbacksWaiting": above("callbacks_waiting_oldest_seconds", "vocab", 120),
    "CallbacksRefused": counted("callbacks_total", "education", outcome="refused"),
    "CallbacksLost": counted("callbacks_total", "vocab", outcome="lost"),
    "VocabBlocksRefused": counted(
        "http_server_refusals_total", "vocab", method="POST", route=BLOCK
    ),
    "CommitQueueLong": above("shared_commit_waiting", "ledger", 500),
    "ScriptNotSaved": counted("education_callbacks_total", "education", outcome="SAVE_ERROR"),
    "SourceSetTimedOut": counted("education_timeouts_total", "education"),
    "AnswersFailing": share(
        "chat_answers_total", "chat", "outcome", "cancelled", "failed", too_many=6, few=4
    ),
    "FirstTokenSlow": slower("chat_first_token_seconds", "chat", 30, 60),
    "RedisFailing": rising("redis_failures_total", "chat"),
    "JobsOverdue": above("jobs_overdue_seconds", "docs", 600, kind="index"),
    "JobsAbandoned": counted("jobs_total", "docs", kind="index", outcome="abandoned"),
    "SweepFailing": rising("sweep_failures_total", "docs", sweep="prune"),
    "CacheDamaged": counted("ledger_cache_damaged_total", "ledger", tier="redis"),
}


def test_each_rule_fires_and_is_silent_when_it_should(tmp_path):
    assert list(CASES) == [rule["alert"] for rule in RULES]
    firing = [case(name, ALL_UP | bad, [name]) for name, (bad, _) in CASES.items()]
    silent = [case(f"no {name}", ALL_UP | fine, []) for name, (_, fine) in CASES.items()]
    assert check(tmp_path, *firing, *silent) == ""
    assert "ServiceDown" in check(tmp_path, case("a wrong wish", ALL_UP, ["ServiceDown"]))


def test_the_manual_says_what_to_do_about_each_alert():
    manual = (ROOT / "docs/operate/monitoring.md").read_text()
    listed = re.findall(r"^\| `(\w+)`", manual, re.MULTILINE)
    assert listed == [rule["alert"] for rule in RULES]


def test_a_refusal_before_the_first_scrape_counts_and_a_readers_does_not(tmp_path):
    def refused(route, values):
        key = series("http_server_refusals_total", "vocab", method="POST", route=route)
        return ALL_UP | {key: values}

    early = case("early", refused(BLOCK, "_x55 4x5"), ["VocabBlocksRefused"])
    reader = case("reader", refused("/api/vocabulary-analysis/search", RISING), [])
    assert check(tmp_path, early, reader) == ""


def then(before, after):
    """One scrape for most of the hour, and the other for its last five minutes."""
    return ALL_UP | {
        key: f"{before[key]:f}x55 {value:f}x4" if key in before else f"_x56 {value:f}x4"
        for key, value in after.items()
    }


def only(scraped, *names):
    """Services in this process share their metrics with those of other tests."""
    return {key: value for key, value in scraped.items() if key.startswith(names)}


async def reporting(service, **dependencies):
    async def as_expected():
        scraped = await scrape(service)
        for name, value in dependencies.items():
            if scraped.get(series("dependency_up", service.name, dependency=name)) != value:
                return None
        return scraped

    return await eventually(as_expected)


async def test_a_new_replicas_first_refusals_and_a_service_with_no_pod(servers, tmp_path):
    env = await servers.environment("vocab", EXTERNAL_CALLBACK_TOKEN=TOKEN)
    async with spawned("vocab", env, headers=HEADERS) as vocab:
        fresh = await reporting(vocab, postgres=1)
        assert (await vocab.http.post(BLOCK, json=block(job_id=""))).is_client_error
        refusing = await scrape(vocab)

    gone = {key: f"{value:f}x55 stale" for key, value in (fresh | {VOCAB_UP: 1}).items()}
    cases = [
        case("calm", then(fresh, fresh), []),
        case("a first refusal", then(fresh, refusing), ["VocabBlocksRefused"]),
        case("no pod", ALL_UP | gone, ["ServiceDown"]),
    ]
    assert check(tmp_path, *cases) == ""


@pytest.mark.parametrize("store", ["postgres", "redis", "object_store"])
async def test_a_store_that_is_away_while_nobody_calls(servers, tmp_path, monkeypatch, store):
    monkeypatch.setattr(dependencies, "PAUSE_SECONDS", 0.05)
    env = await ledger_environment(servers)
    all_up = {"postgres": 1, "redis": 1, "object_store": 1}
    async with Relay(env["LEDGER_DATABASE_URL"]) as postgres, Relay(env["REDIS_URL"]) as redis:
        env |= {"LEDGER_DATABASE_URL": postgres.url, "REDIS_URL": redis.url}
        async with running("ledger", env) as ledger:
            before = only(await reporting(ledger, **all_up), "dependency_up")
            if relay := {"postgres": postgres, "redis": redis}.get(store):
                relay.cut()
            else:
                shutil.rmtree(objects_of(ledger))
            after = only(await reporting(ledger, **all_up | {store: 0}), "dependency_up")
            if relay:
                await relay.restore()
            else:
                objects_of(ledger).mkdir()
            await reporting(ledger, **all_up)

    assert check(tmp_path, case(store, then(before, after), ["DependencyDown"])) == ""


async def test_a_slow_ledger(servers, tmp_path):
    env = await ledger_environment(servers)
    async with running("ledger", env) as ledger:
        user = User(ledger)
        await user.grant(5)
        await user.reserve()
        before = only(await scrape(ledger), REQUESTS)
        async with holding(env["LEDGER_DATABASE_URL"], "select from accounts for update") as holder:
            slow = asyncio.create_task(user.reserve())
            await holder.waited_for()
            await asyncio.sleep(0.25)  # the slowness itself
        await slow
        after = only(await scrape(ledger), REQUESTS)

    every_minute = {key: f"0+{after[key] - value:f}x{MINUTES}" for key, value in before.items()}
    assert check(tmp_path, case("slow", ALL_UP | every_minute, ["LedgerSlow"])) == ""
