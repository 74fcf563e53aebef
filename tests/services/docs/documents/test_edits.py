import asyncio
from datetime import datetime, timedelta, timezone
from unicodedata import normalize

import pytest

from tests.services.docs.client import jobs_done

LABELS = """
    title ai_domain ai_sub_group user_note category review_status importance doc_purpose
    facet_company facet_topic facet_doctype
"""
EVERYTHING = {name: f"내 {name}" for name in LABELS.split()} | {
    "ai_tags": ["가"],
    "user_tags": ["나", "다"],
    "pinned": True,
    "is_read": True,
    "ask_includable": False,
    "facet_year": 2026,
}


@pytest.fixture
async def document(user):
    return await user.converted(await user.upload())


def at(document, route=""):
    return f"/documents/{document['id']}{route}"


async def test_absent_leaves_and_null_clears(user, document):
    expected = dict(EVERYTHING)
    assert (await user.patch(document, **expected)).items() >= expected.items()
    for name in EVERYTHING:
        expected[name] = None
        assert (await user.patch(document, **{name: None})).items() >= expected.items()
    assert (await user.read(document)).items() >= expected.items()


@pytest.mark.parametrize(
    ("sent", "name", "stored"),
    [
        ({"userNote": "a\r\n\r\nb\0"}, "user_note", "a\n\nb"),
        ({"userNote": None}, "user_note", None),
        ({"user_note": None, "userNote": "wins"}, "user_note", "wins"),
        ({"title": normalize("NFD", " 회의록\n")}, "title", "회의록"),
        ({"category": " "}, "category", None),
        ({"facetYear": "2026"}, "facet_year", 2026),
        ({"user_tags": ["세금", normalize("NFD", "세금 "), "", 7]}, "user_tags", ["세금", "7"]),
        ({"user_tags": []}, "user_tags", []),
        ({"file_format": "exe", "id": 0}, "file_format", "md"),
    ],
)
async def test_an_update_as_it_is_really_sent_is_stored_clean(user, document, sent, name, stored):
    await user.patch(document, **EVERYTHING)
    assert (await user.patch(document, **sent))[name] == stored


@pytest.mark.parametrize(
    "bad",
    [{"title": "x" * 501}, {"facet_year": 2**31}, {"pinned": "maybe"}, {"user_tags": ["x"] * 101}],
)
async def test_a_bad_update_names_the_field_and_changes_nothing(user, document, bad):
    [name] = bad
    response = await user.send("PATCH", at(document), {"category": "fine", **bad})
    assert response.status_code == 422
    assert f"'{name}'" in response.json()["detail"]
    assert await user.read(document) == document


async def test_an_update_sent_twice_changes_the_document_once(user, document, clock):
    first = await user.patch(document, is_read=True)
    assert (first["read_count"], first["updated_at"]) == (1, document["updated_at"])
    clock.advance(seconds=1)
    assert await user.patch(document, is_read=True) == await user.patch(document) == first
    await user.patch(document, is_read=False)
    again = await user.patch(document, is_read=True)
    assert (again["read_count"], again["last_read_at"] > first["last_read_at"]) == (2, True)


@pytest.mark.parametrize("original", [b"# Old\n", b""], ids=["converts", "fails"])
async def test_saved_markdown_outlasts_the_conversion_and_spares_the_original(docs, user, original):
    document = await user.upload("a.md", original)
    body = {"content": normalize("NFD", "\ufeff# 새 글\r\n")}
    assert (await user.send("PUT", at(document, "/content"), body)).json() == {}
    await jobs_done(docs)
    saved = await user.read(document)
    assert (saved["md_content"], saved["extracted_text"]) == ("# 새 글\n", "# 새 글\n")
    assert (saved["md_status"], saved["md_extraction_error"]) == ("completed", None)
    assert (await user.download(document)).content == original
    await user.send("PUT", at(document, "/content"), body)
    assert await user.read(document) == saved


async def test_saved_markdown_is_processed_like_converted_markdown(docs, user, document):
    text = " ".join(f"{n}번 영수증은 {n * n}원이다." for n in range(60))
    twin = await user.converted(await user.upload("twin.md", text.encode()))
    await user.send("PUT", at(document, "/content"), {"content": text})
    await jobs_done(docs)
    assert (await user.read(twin))["duplicate_of"] == document["id"]


async def test_a_memo_keeps_its_own_rules(user):
    memo = (await user.send("POST", "/memos/", {"content": "#tag"})).json()
    assert (await user.send("PUT", at(memo, "/content"), {"content": "x"})).status_code == 409
    assert (await user.send("PATCH", at(memo), {"pinned": None})).status_code == 422
    assert (await user.download(memo)).status_code == 404
    assert (await user.get(at(memo, "/content"))).json()["content"] == "#tag"
    assert (await user.send("DELETE", at(memo))).status_code == 204
    assert (await user.get("/documents/")).json()["total"] == 0


async def test_a_suggestion_is_accepted_once_in_any_time_zone(user, document):
    [version] = (await user.suggest(document, "finance")).values()
    in_seoul = datetime.fromisoformat(version).astimezone(timezone(timedelta(hours=9)))
    body = {"expectedSourceUpdatedAt": str(in_seoul)}
    tries = (user.send("POST", at(document, "/accept-suggestion"), body) for _ in range(3))
    assert sorted(each.status_code for each in await asyncio.gather(*tries)) == [200, 409, 409]
    accepted = await user.read(document)
    assert (accepted["category"], accepted["ai_suggestion"]) == ("finance", None)


@pytest.mark.parametrize(
    ("meanwhile", "expected", "cause"),
    [
        (("PATCH", "", {}), "2020-01-01T00:00:00Z", "not that of the current"),
        (("PATCH", "", {"title": "new"}), None, "has changed"),
        (("PATCH", "", {"user_note": "mine", "is_read": True}), None, "has changed"),
        (("PUT", "/content", {"content": "new"}), None, "has changed"),
        (("DELETE", "/suggestion", None), None, "no suggestion"),
    ],
)
async def test_a_stale_suggestion_is_409(user, document, meanwhile, expected, cause):
    [version] = (await user.suggest(document)).values()
    method, route, change = meanwhile
    assert (await user.send(method, at(document, route), change)).is_success
    body = {"expected_source_updated_at": expected or version}
    response = await user.send("POST", at(document, "/accept-suggestion"), body)
    assert response.status_code == 409
    assert cause in response.json()["detail"]
    assert (await user.read(document))["category"] is None


async def test_a_suggestion_outlasts_reading_and_pinning(user, document):
    body = await user.suggest(document, "finance")
    await user.patch(document, is_read=True)
    await user.patch(document, pinned=True)
    accepted = (await user.send("POST", at(document, "/accept-suggestion"), body)).json()
    assert accepted.items() >= {"category": "finance", "is_read": True, "pinned": True}.items()
