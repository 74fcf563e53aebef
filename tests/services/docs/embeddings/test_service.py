import asyncio

import pytest

from services.docs.embeddings import remote, store
from shared.db.migrations import MigrationError, migrate
from shared.errors import Unavailable
from tests.services.docs.embeddings.library import found
from tests.support.clock import FakeClock
from tests.support.model import STALL, Raw
from tests.support.services import spawned
from tests.support.waiting import eventually

NOTES = [f"note {number}" for number in range(100)]


@pytest.mark.parametrize("dimensions", [7, 1024, 16_000])
async def test_a_server_of_any_dimension_finds_the_closest_chunk(library, server, dimensions):
    server.dimensions, user, clock = dimensions, await library.user(), FakeClock()
    variables = server.serving() | {"EMBEDDINGS_API_KEY": "key"}
    async with library.replica(variables, clock) as embeddings:
        document, chunks = await library.add(user, "red apple", "blue sea", "green tea")
        assert await eventually(lambda: library.embedded_at(document)) == clock.now
        nearest = await embeddings.nearest(user, "sea blue", 2, for_ask=False)
    best, second = nearest.similarities.items()
    assert best == (chunks[1], pytest.approx(1, abs=1e-3))
    assert second[1] < 0.99
    assert server.requests[0]["path"] == "/v1/embeddings"
    assert server.requests[0]["headers"]["authorization"] == "Bearer key"


async def test_a_big_library_crowds_out_nothing_of_a_small_one(library, server, monkeypatch):
    monkeypatch.setattr(store, "CANDIDATES", 20)
    big, small = await library.user(), await library.user()
    _, theirs = await library.add(big, *["tax receipt"] * 300, *NOTES)
    _, own = await library.add(small, "old tax form", "holiday")
    async with library.replica(server.serving()) as embeddings:
        await library.holds(402)
        assert await found(embeddings, small, "tax receipt") == own
        assert await found(embeddings, big, "note 99", limit=1) == theirs[-1:]


async def test_what_is_kept_from_ask_takes_no_place_in_it(library, server, monkeypatch):
    monkeypatch.setattr(store, "CANDIDATES", 20)
    user = await library.user()
    diary, private = await library.add(user, *["my secret"] * 40)
    _, public = await library.add(user, "open secret")
    async with library.replica(server.serving()) as embeddings:
        await library.holds(41)
        await library.db.execute("update documents set ask_includable = false where id = $1", diary)
        assert await found(embeddings, user, "my secret", for_ask=True) == public
        assert set(await found(embeddings, user, "my secret")) < set(private)


async def test_an_edit_or_a_deletion_shows_at_once(library, server):
    user = await library.user()
    (edited, _), (deleted, _), (_, kept) = [await library.add(user, text) for text in "abc"]
    async with library.replica(server.serving()) as embeddings:
        await library.holds(3)
        await library.db.execute("insert into unindexed values ($1, $2)", edited, user)
        await library.db.execute("delete from documents where id = $1", deleted)
        assert await found(embeddings, user, "a b") == kept
    assert await library.embedded_at(edited) is None


async def test_a_document_deleted_while_it_is_embedded_leaves_nothing(library, server):
    user = await library.user()
    document, _ = await library.add(user, *NOTES)

    async def delete_and_answer(request):
        await library.db.execute("delete from documents where id = $1", document)
        return server.answer(request)

    server.will(server.answer, delete_and_answer)
    async with library.replica(server.serving() | {"DOCS_JOB_LEASE_SECONDS": "0.05"}):
        await library.holds(0, "documents")
        await library.holds(0, "unembedded")
    await library.holds(0)


async def test_replicas_share_the_work_in_batches(library, server, monkeypatch):
    monkeypatch.setattr(store, "_ROWS_AT_ONCE", 7)
    document, _ = await library.add(await library.user(), *NOTES)
    async with library.replica(server.serving()), library.replica(server.serving()):
        await eventually(lambda: library.embedded_at(document))
    assert server.passages() == sorted(NOTES)
    assert len(server.requests) < 20


async def test_a_batch_in_hand_at_kill_9_is_embedded_later(library, server):
    document, _ = await library.add(await library.user(), "one", "two")
    server.will(server.answer, STALL)
    variables = server.serving() | {"DOCS_JOB_LEASE_SECONDS": "0.25"}
    async with spawned("docs", library.env | variables) as docs:
        await eventually(server.passages)
        await docs.kill()
    assert await library.embedded_at(document) is None
    server.will(server.answer)
    async with library.replica(server.serving()):
        await eventually(lambda: library.embedded_at(document))


@pytest.mark.parametrize("refusal", [Raw(400), Raw(500), Raw(body=b'{"data":[{"embedding":[0]}]}')])
async def test_a_rejected_chunk_holds_up_no_other_and_is_tried_again(library, server, refusal):
    user = await library.user()
    good, _ = await library.add(user, *NOTES[:10])
    bad, _ = await library.add(user, "fine", "poison")
    server.will(lambda request: refusal if "poison" in request["input"] else server.answer(request))
    async with library.replica(server.serving()):
        await library.holds(11)
        await library.holds(1, "unembedded where rejections = 1")
        assert await library.embedded_at(good)
        assert await library.embedded_at(bad) is None
        server.will(server.answer)
        await library.db.execute("update unembedded set due_at = due_at - interval '1 minute'")
        await eventually(lambda: library.embedded_at(bad))


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(Raw(401), "answered 401"), (Raw(body=b"<html>"), "OpenAI's format"), (STALL, "no answer")],
)
async def test_an_outage_is_named_and_ends_by_itself(library, server, monkeypatch, reply, cause):
    user = await library.user()
    batch_seconds, query_seconds = ("1", 0.5) if reply is STALL else ("60", 60)
    async with library.replica(server.serving() | {"LLM_TIMEOUT": batch_seconds}) as embeddings:
        await library.holds(1, "embedding_models")
        server.will(reply)
        with monkeypatch.context() as patch:
            patch.setattr(remote, "QUERY_SECONDS", query_seconds)
            for query in ("first", "second"):
                with pytest.raises(Unavailable, match=cause):
                    await found(embeddings, user, query)
        assert "second" not in server.passages()
        _, chunks = await library.add(user, "written meanwhile")
        server.will(server.answer)
        await library.holds(1)
        assert await found(embeddings, user, "written") == chunks


async def test_a_rejected_query_fails_alone(library, server):
    async with library.replica(server.serving()) as embeddings:
        await library.holds(1, "embedding_models")
        server.will(Raw(400), server.answer)
        with pytest.raises(Unavailable, match="answered 400"):
            await found(embeddings, 1, "too long")
        assert await found(embeddings, 1, "short") == []


async def test_two_models_side_by_side_neither_mix_nor_undo_each_other(library, server):
    user, clock, often = await library.user(), FakeClock(), {"DOCS_SWEEP_SECONDS": "0.02"}
    _, chunks = await library.add(user, "apple", "sea")
    async with library.replica(server.serving("second") | often, clock) as new:
        async with library.replica(server.serving("first") | often, clock) as old:
            await library.holds(4)
            chunks += (await library.add(user, "tea"))[1]
            await library.holds(6)
            assert server.passages("first") == server.passages("second") == ["apple", "sea", "tea"]
            for replica in (old, new):
                nearest = (await replica.nearest(user, "tea", 10, for_ask=False)).similarities
                assert sorted(nearest) == chunks
                assert next(iter(nearest.items())) == (chunks[2], pytest.approx(1, abs=1e-3))
        clock.advance(days=2)
        await library.holds(3)
        assert (await found(new, user, "sea"))[0] == chunks[1]
    async with library.replica(server.serving("first"), clock) as old:
        await library.holds(6)
        assert (await found(old, user, "sea"))[0] == chunks[1]


async def test_a_new_dimension_under_the_old_name_is_a_new_model(library, server):
    user = await library.user()
    _, chunks = await library.add(user, "apple")
    async with library.replica(server.serving()) as embeddings:
        await library.holds(1)
        server.dimensions = 32
        chunks += (await library.add(user, "sea"))[1]
        await library.holds(2, "chunk_vectors where length(signs) = 32")
        assert await found(embeddings, user, "apple") == chunks


async def test_turned_off_it_says_so(library):
    async with library.replica({"DOCS_LOCAL_EMBEDDINGS": "false"}) as embeddings:
        with pytest.raises(Unavailable, match="DOCS_LOCAL_EMBEDDINGS is false"):
            await found(embeddings, 1, "anything")


async def test_a_role_that_may_not_create_the_extension_is_told_what_to_do(servers):
    url = await asyncio.to_thread(
        servers.postgres.create_database, "managed", "password-in-tests", vector=False
    )
    with pytest.raises(MigrationError, match='run "create extension vector" in the database manag'):
        await migrate("docs", url)
