import asyncio
import random
from math import log
from unicodedata import normalize

import asyncpg
import pytest

from services.docs.search.ranking import KEYWORDS_K1, B
from tests.services.docs.client import User, jobs_done
from tests.services.docs.test_answers import check


async def memo(user, content, **fields):
    response = await user.send("POST", "/memos/", {"content": content, **fields})
    assert response.status_code == 201, response.text
    return response.json()["id"]


async def search(user, q, **params):
    response = await user.get("/search/", q=q, **params)
    assert response.status_code == 200, response.text
    check(response.json(), "Search")
    return response.json()


async def ids(user, q, **params):
    return [result["id"] for result in (await search(user, q, **params))["results"]]


async def write(user, document, content):
    response = await user.send("PUT", f"/documents/{document['id']}/content", {"content": content})
    assert response.status_code == 200, response.text


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("전자영수증을 제출한다", "영수증"),
        ("전자영수증을 제출한다", normalize("NFD", "영수증")),
        (normalize("NFD", "전자영수증을 제출한다"), "영수증"),
        ("용돈을 받았다", "돈"),
        ("PostgreSQL에서 본다", "ｐｏｓｔｇｒｅｓｑｌ"),
        ("Two Cafés", "cafe"),
        ("값은 12,000원", "12000"),
        ("大韓民國 헌법", "民國"),
        ("영수증", '"영수증" & 100% | !(a:*) \' \\ \0'),
    ],
)
async def test_words_are_found_as_people_write_them(user, text, query):
    await memo(user, "상관없는 이야기")
    wanted = await memo(user, text)
    assert await ids(user, query) == [wanted]


@pytest.mark.parametrize("query", ["%", "&", ":*", '"', "_", "없는말", "-", '""', "-영수증", '-"'])
async def test_signs_alone_find_nothing(user, query):
    await memo(user, "영수증 100% & more")
    assert await ids(user, query) == []


@pytest.mark.parametrize(
    ("field", "value"),
    [("q", " "), ("q", "가" * 5000), ("mode", "fuzzy"), ("page", 0), ("page_size", 51)],
    ids=lambda value: str(value)[:9],
)
async def test_a_bad_parameter_is_named(user, field, value):
    response = await user.get("/search/", **{"q": "영수증", field: value})
    assert response.status_code == 422
    assert f"'{field}'" in response.json()["detail"]


async def test_a_long_query_keeps_its_rare_words(user):
    common = "".join(chr(0xAC00 + n) for n in range(400))
    wanted = await memo(user, f"{common} 영수증")
    await memo(user, common)
    assert (await ids(user, f"{common} 영수증"))[0] == wanted


async def test_without_vectors_hybrid_says_text_and_vector_is_refused(user):
    answer = await search(user, "영수증", debug=True)
    assert (answer["mode"], answer["total"]) == ("text", 0)
    assert answer["debug"]["notes"]
    assert (await user.get("/search/", q="영수증", mode="vector")).status_code == 503


async def test_a_document_comes_once_with_its_best_passage(user):
    text = f"# 휴가\n영수 확인\n# 정산\n{'다른 이야기다. ' * 60}전자영수증을 낸다.{' 끝.' * 99}"
    document = await user.converted(await user.upload("규정.md", text.encode()))
    [result] = (await search(user, "영수증"))["results"]
    assert (result["id"], result["section_title"]) == (document["id"], "정산")
    assert "전자영수증을 낸다." in result["snippet"]
    assert result["snippet"].strip("…") in text
    assert len(result["snippet"]) < 250


async def test_pages_neither_overlap_nor_skip(user):
    memos = [await memo(user, "같은 영수증") for _ in range(7)]
    pages = [await search(user, "영수증", page=page, page_size=3) for page in (1, 2, 3, 4)]
    assert [result["id"] for page in pages for result in page["results"]] == memos[::-1]
    assert {page["total"] for page in pages} == {7}


async def test_each_change_shows_in_the_next_search(user):
    document = await user.converted(await user.upload("a.md", "사과".encode()))
    own = [document["id"]]
    assert await ids(user, "사과") == own
    await write(user, document, "포도")
    assert (await ids(user, "포도"), await ids(user, "사과")) == (own, [])
    await user.patch(document, title="과일 목록")
    assert await ids(user, "과일") == own
    await user.send("DELETE", f"/documents/{document['id']}")
    assert (await search(user, "포도 과일"))["total"] == 0


async def test_a_search_finds_an_edit_and_does_not_wait_out_a_stuck_backlog(
    docs, env, user, monkeypatch
):
    upload = await user.converted(await user.upload("a.md", "사과".encode()))
    await jobs_done(docs)
    holder = await asyncpg.connect(env["DOCS_DATABASE_URL"])
    try:
        await holder.execute("begin")
        await holder.execute("select from chunks where document_id = $1 for update", upload["id"])
        await docs.db.execute(
            "insert into unindexed select id, user_id from documents where id = $1", upload["id"]
        )
        edit = await memo(user, "사과")
        with monkeypatch.context() as patch:
            patch.setattr("services.docs.indexing.service._REST_SECONDS", 0.1)
            answer = await search(user, "사과", mode="text", debug=True)
    finally:
        await holder.close()
    assert [result["id"] for result in answer["results"]] == [edit]
    assert answer["debug"]["notes"] == ["documents that are still being indexed are left out"]
    assert sorted(await ids(user, "사과")) == [upload["id"], edit]


async def test_a_file_without_text_is_found_by_its_title(user):
    document = await user.converted(await user.upload("여권사본.bin", bytes(range(256))))
    assert await ids(user, "여권") == [document["id"]]


async def test_another_users_text_changes_neither_results_nor_scores(docs, user):
    await memo(user, "영수증")
    before = await search(user, "영수증")
    other = await User.new(docs)
    await memo(other, "영수증 영수증")
    assert len(await ids(other, "영수증")) == 1
    assert await search(user, "영수증") == before


async def test_a_long_document_is_replaced_whole_even_while_it_is_indexed(user):
    document = await user.converted(await user.upload())
    for word in ("사과", "포도"):
        await write(user, document, "".join(f"# {n}\n{word}\n" for n in range(2500)) + "마지막")
    [result] = (await search(user, "마지막"))["results"]
    assert (result["chunk_index"], result["snippet"]) == (2499, "# 2499\n포도\n마지막")
    assert await ids(user, "사과") == []


async def test_scores_are_exact_after_concurrent_writes_and_merges(docs, user):
    dice, words, texts = random.Random(0), ["red", "green", "blue", "black"], {}

    def text():
        return " ".join(dice.choices(words, k=dice.randint(1, 9)))

    async def write_and_revise():
        for _ in range(8):
            own = await memo(user, text(), title="t")
            assert own in await ids(user, "t", page_size=50)
            texts[own] = text()
            await user.send("PATCH", f"/memos/{own}", {"content": texts[own], "title": "t"})
            if dice.random() < 0.3:
                assert (await user.send("DELETE", f"/memos/{own}")).status_code == 204
                del texts[own]

    await asyncio.gather(*(write_and_revise() for _ in range(5)))
    await jobs_done(docs)
    bags = {own: ["t", *content.split()] for own, content in texts.items()}
    counts = {own: bag.count("red") for own, bag in bags.items() if "red" in bag}
    mean = sum(map(len, bags.values())) / len(bags)
    idf = log(1 + (len(bags) - len(counts) + 0.5) / (len(counts) + 0.5))
    scores = (await search(user, "red", page_size=50, debug=True))["debug"]["scores"]
    assert {each["id"]: each["bm25"] for each in scores} == pytest.approx(
        {
            own: idf
            * (KEYWORDS_K1 + 1)
            * n
            / (n + KEYWORDS_K1 * (1 - B + B * len(bags[own]) / mean))
            for own, n in counts.items()
        }
    )
    segments = "select count(*) from segments join users on users.id = user_id where username = $1"
    assert await docs.db.fetchval(segments, user.name) < 6
