from datetime import timedelta
from uuid import uuid4

import pytest

from services.ledger.caching import Slot, TieredCache
from services.ledger.caching.index import CacheIndex
from services.ledger.settings import Settings
from shared.db import Database
from shared.redis import Redis
from tests.services.ledger.forms import envelope_at
from tests.support.services import running
from tests.support.waiting import eventually

PAYLOAD = b'{"text":"%s"}' % (b"x" * 9000)


@pytest.fixture
async def index(env, clock):
    async with Database(Settings.from_env(env)) as db:
        yield CacheIndex(db, clock)


@pytest.fixture
async def cache(env, index, clock):
    settings = Settings.from_env(env | {"LEDGER_L1_BYTES": "35000"})
    async with Redis(settings.redis_url, timeout=60) as redis:
        yield TieredCache(settings, redis, index, clock)


def new_slot():
    return Slot(f"test:{uuid4()}", timedelta(hours=1), "1")


async def source(cache, slot, payload=PAYLOAD):
    if not (found := await cache.get(slot)):
        await cache.put(slot, payload)
        return "MISS"
    assert found.payload == payload
    return found.source


async def test_an_entry_leaves_l1_in_seconds_and_misses_after_its_ttl(cache, clock):
    slot, sources = new_slot(), []

    for seconds in (0, 29, 2, 3568, 1):
        clock.advance(seconds=seconds)
        sources.append(await source(cache, slot))

    assert sources == ["MISS", "L1", "L2", "L2", "MISS"]


async def test_l1_keeps_what_was_used_last_within_its_bytes(cache):
    slots, too_large = [new_slot() for _ in range(4)], PAYLOAD.replace(b"x", b"xxxx")
    for slot in slots:
        await source(cache, slot)

    assert [await source(cache, slot) for slot in reversed(slots)] == ["L1", "L1", "L1", "L2"]
    slot = new_slot()
    assert [await source(cache, slot, too_large) for _ in range(2)] == ["MISS", "L2"]


async def test_another_version_or_another_keys_entry_is_a_miss(cache, valkey):
    slot, other = new_slot(), new_slot()
    await source(cache, slot)
    await valkey.copy(slot.key, other.key)

    assert await cache.get(slot._replace(version="2")) is None
    assert await cache.get(other) is None


async def test_the_index_counts_hits_later_and_forgets_what_has_expired(
    ledger, cache, index, clock
):
    slot, query = new_slot(), "select ttl_sec, hits from cache_index where cache_key = $1"
    for _ in range(3):
        await source(cache, slot)
    assert await ledger.db.fetchrow(query, slot.key) is None

    await index.flush_cache_index()
    await source(cache, slot)
    await index.flush_cache_index()
    await index.expire_cache_index()
    assert tuple(await ledger.db.fetchrow(query, slot.key)) == (3600, 3)

    clock.advance(hours=1)
    await index.expire_cache_index()
    assert await ledger.db.fetchrow(query, slot.key) is None


async def test_the_solar_terms_are_warmed_at_start_up(env, valkey):
    await valkey.delete("astro:terms:1900", "astro:terms:2024", "astro:terms:2050")

    async with running("ledger", env):
        await eventually(lambda: valkey.exists("astro:terms:2050"))

    await envelope_at(valkey, "astro:terms:1900", days=365)
    terms = (await envelope_at(valkey, "astro:terms:2024", days=365))["payload"]["terms"]
    assert (len(terms), terms[2]["name"], terms[2]["at"][:16]) == (24, "立春", "2024-02-04T08:27")
