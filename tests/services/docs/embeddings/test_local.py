import asyncio
import math
import threading
from contextlib import suppress

import pytest
from click.testing import CliRunner

from cli.main import main
from services.docs.embeddings import local
from services.docs.embeddings.models import GRANITE, MINILM
from services.docs.embeddings.paired import PairedEmbedder
from services.docs.embeddings.scales import PAIRED, USUAL
from shared.errors import Unavailable
from tests.services.docs.ask.asking import ask, remember
from tests.services.docs.client import User
from tests.services.docs.embeddings.library import found
from tests.support.model import STALL, Raw
from tests.support.services import running
from tests.support.waiting import eventually

LOCAL = {"DOCS_LOCAL_EMBEDDINGS": "true"}
# From sentence-transformers 6.3.0 in float32: how each vector begins, at length 1. Granite's are
# less the mean of ordinary.txt.
REFERENCES = {
    MINILM: {
        "전자영수증을 보관하는 방법": [0.031, 0.072, -0.031, -0.049, -0.059, -0.073],
        "How to keep electronic receipts": [-0.011, 0.116, -0.064, -0.026, 0.021, -0.053],
        "고양이가 소파에서 잔다": [0.082, -0.018, -0.036, 0.052, -0.012, 0.035],
        "Invoice #42: 1,500원 😀 ＡＢＣ": [0.053, 0.001, -0.092, -0.061, -0.071, -0.031],
    },
    GRANITE: {
        "전자영수증을 보관하는 방법": [-0.015, 0.055, 0.09, 0.038, -0.037, -0.058],
        "How to keep electronic receipts": [0.008, 0.045, 0.088, 0.033, 0.024, -0.057],
        "고양이가 소파에서 잔다": [-0.03, 0.014, -0.01, -0.047, -0.025, 0.028],
        "Invoice #42: 1,500원 😀 ＡＢＣ": [0.052, 0.018, 0.019, -0.043, 0.022, -0.021],
    },
}
LANDLORD = (
    "The landlord lives in Busan. The landlord collects the rent in March. The roof was mended. "
    "The keys are in the drawer. The landlord allows pets, both cats and dogs. The gate sticks."
)


def unit(vector):
    length = math.hypot(*vector)
    return [value / length for value in vector]


def cosine(one, other):
    return sum(a * b for a, b in zip(unit(one), unit(other), strict=True))


@pytest.fixture(scope="module")
def model_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


@pytest.fixture(scope="module")
async def model(model_dir):
    """Converted afresh, by two at once, over what a killed builder left."""
    (model_dir / f"{MINILM.name}.draft").mkdir()
    (model_dir / f"{MINILM.name}.draft" / "model.bin").write_bytes(b"half")
    model, twin = PairedEmbedder(str(model_dir)), PairedEmbedder(str(model_dir))
    for outcome in await asyncio.gather(model.prepare(), twin.prepare(), return_exceptions=True):
        if isinstance(outcome, Unavailable) and "could not be downloaded" in outcome.message:
            pytest.skip(outcome.message)
        assert outcome == 768
    await twin.close()
    yield model
    await model.close()


async def failure(embeddings, cause):
    async def is_named():
        with pytest.raises(Unavailable) as refusal:
            await found(embeddings, 1, "anything")
        return cause in refusal.value.message

    await eventually(is_named)


@pytest.fixture
def minilm_alone(model, model_dir, tmp_path):
    """The folder that the first release left."""
    (tmp_path / MINILM.name).symlink_to(model_dir / MINILM.name)
    return LOCAL | {"DOCS_MODEL_DIR": str(tmp_path)}


@pytest.fixture
def hub(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HF_ENDPOINT", server.url)
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setenv("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1")
    monkeypatch.delenv("HF_HUB_OFFLINE", raising=False)
    server.will(Raw(403))
    return server


@pytest.mark.parametrize(("published", "offset"), [(MINILM, 0), (GRANITE, 384)])
async def test_each_model_agrees_with_sentence_transformers(model, published, offset):
    for text, start in REFERENCES[published].items():
        own = (await model.query(text))[offset : offset + 384]
        assert unit(own)[:6] == pytest.approx(start, abs=0.015)


async def test_minilm_finds_a_translation_as_alike_as_sentence_transformers_does(model):
    pair = await model.minilm.passages(["고양이가 소파에서 잔다", "The Cat sleeps on the SOFA."])
    assert cosine(*pair) == pytest.approx(0.877, abs=0.015)


async def test_two_builders_leave_one_of_each_model(model, model_dir):
    assert {path.name for path in model_dir.iterdir()} == {
        f"{each.name}{suffix}" for each in (MINILM, GRANITE) for suffix in ("", ".lock")
    }


async def test_the_command_for_an_image_readies_a_folder_or_says_why_not(
    model, model_dir, tmp_path
):
    (tmp_path / MINILM.name).mkdir()
    ready, damaged = [
        await asyncio.to_thread(CliRunner().invoke, main, ["docs", "download-model", str(folder)])
        for folder in (model_dir, tmp_path)
    ]
    assert (ready.exit_code, damaged.exit_code) == (0, 1)
    assert "delete its folder" in damaged.output


async def test_the_end_of_a_long_chunk_counts(model):
    start = "분기별 예산 회의는 월요일에 열린다. " * 50
    cat, tax = await model.passages(
        [start + end * 30 for end in ("고양이가 잔다. ", "세금을 낸다. ")]
    )
    query = await model.query("a sleeping cat")
    assert cosine(query, cat) > cosine(query, tax) + 0.05


async def test_a_query_does_not_wait_for_chunks(model, monkeypatch):
    encode, answered = model.minilm._encode, threading.Event()

    def slow_on_chunks(text):
        assert text == "query" or answered.wait(30)
        return encode(text)

    monkeypatch.setattr(model.minilm, "_encode", slow_on_chunks)
    backlog = asyncio.create_task(model.passages(["chunk"] * 3))
    await asyncio.sleep(0)
    await model.query("query")
    answered.set()
    assert len(await backlog) == 3


async def test_another_language_and_other_words_find_their_answer(model, model_dir, library):
    async with running("docs", library.env | LOCAL | {"DOCS_MODEL_DIR": str(model_dir)}) as docs:
        user = await User.new(docs)
        await user.upload("1.md", "세금 신고 기한".encode())
        cat = await user.upload("2.md", "고양이가 소파에서 잔다".encode())
        await library.holds(2, "documents where embedded_at is not null")
        assert (await user.read(cat))["embedded_at"]
        text, vector, hybrid = [
            (await user.get("/search/", q="a sleeping cat", mode=mode)).json()["results"]
            for mode in ("text", "vector", "hybrid")
        ]
        await remember(user, LANDLORD, title="-")
        await library.holds(3, "documents where embedded_at is not null")
        asked = await ask(user, "Does the landlord permit animals?")
    assert text == []
    assert vector[0]["id"] == hybrid[0]["id"] == cat["id"]
    assert "cats and dogs" in asked["extract"]["text"]


async def test_an_earlier_library_is_searched_by_minilm_until_the_pair_has_read_it(
    library, minilm_alone, model_dir, hub, monkeypatch
):
    async def search():
        with suppress(Unavailable):
            nearest = await embeddings.nearest(user, "a sleeping cat", 1, for_ask=False)
            return [*nearest.similarities], nearest.scale

    user = await library.user()
    _, [cat, _] = await library.add(user, "고양이가 소파에서 잔다", "세금 신고 기한")
    async with library.replica(minilm_alone) as embeddings:
        await library.holds(2)
        assert await search() == ([cat], USUAL)
        assert await embeddings.alike("cat", ["kitten"]) == {}
    assert await library.db.fetchval("select name from embedding_models") == MINILM.name

    passages, go_on = PairedEmbedder.passages, asyncio.Event()

    async def held_up(self, texts):
        await go_on.wait()
        return await passages(self, texts)

    async def has_caught_up():
        return await search() == ([cat], PAIRED)

    monkeypatch.setattr(PairedEmbedder, "passages", held_up)
    async with library.replica(LOCAL | {"DOCS_MODEL_DIR": str(model_dir)}) as embeddings:
        await library.holds(2, "unembedded")
        assert await search() == ([cat], USUAL)
        go_on.set()
        await eventually(has_caught_up)


async def test_a_failed_download_is_named_and_tried_again(library, hub, tmp_path):
    may_refuse = asyncio.Event()

    async def refuse(_):
        await may_refuse.wait()
        return Raw(403)

    hub.will(refuse)
    async with library.replica(LOCAL | {"DOCS_MODEL_DIR": str(tmp_path)}) as embeddings:
        try:
            await failure(embeddings, "is being downloaded")
        finally:
            may_refuse.set()
        await failure(embeddings, "could not be downloaded from Hugging Face")
        hub.will(STALL)
        await eventually(lambda: hub.requests)
    assert not (tmp_path / MINILM.name).exists()


async def test_a_missing_extra_is_named(library, monkeypatch):
    monkeypatch.setattr(local, "find_spec", lambda name: None)
    async with library.replica(LOCAL) as embeddings:
        await failure(embeddings, "needs the 'docs' extra")


async def test_a_damaged_model_is_named(library, tmp_path):
    (tmp_path / MINILM.name).mkdir()
    async with library.replica(LOCAL | {"DOCS_MODEL_DIR": str(tmp_path)}) as embeddings:
        await failure(embeddings, "delete its folder")


async def test_a_folder_that_cannot_be_made_is_named(library, tmp_path):
    (tmp_path / "file").touch()
    async with library.replica(LOCAL | {"DOCS_MODEL_DIR": str(tmp_path / "file")}) as embeddings:
        await failure(embeddings, "could not be saved in DOCS_MODEL_DIR")
