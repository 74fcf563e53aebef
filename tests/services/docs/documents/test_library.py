import asyncio
import re

import pytest

from services.docs.documents.library import MAX_CONVERTED_BYTES
from tests.services.docs.client import User

# What the app decodes. A field without `?` is never null.
SUMMARY = """
    id:int file_path:str? file_format:str file_size:int? file_type:str title:str?
    ai_domain:str? ai_sub_group:str? ai_tags:list? ai_summary:str? document_type:str?
    importance:str? ai_confidence:float? user_note:str? user_tags:list? pinned:bool?
    ask_includable:bool? derived_path:str? original_format:str? conversion_status:str?
    is_read:bool? review_status:str? edit_url:str? preview_status:str? source_channel:str?
    data_origin:str? doc_purpose:str? facet_company:str? facet_topic:str? facet_year:int?
    facet_doctype:str? category:str? ai_suggestion:dict? ai_tldr:str? ai_bullets:list?
    ai_detail_summary:str? ai_inconsistencies:list? ai_analysis_tier:str? extracted_at:time?
    ai_processed_at:time? embedded_at:time? created_at:time updated_at:time read_count:int
    last_read_at:time? original_filename:str? duplicate_of:int? duplicate_count:int
"""
DETAIL = f"""{SUMMARY}
    extracted_text:str? md_content:str? md_frontmatter:dict? md_status:str?
    md_extraction_quality:dict? md_extraction_error:str? md_extraction_engine:str?
    md_extraction_engine_version:str? md_generated_at:time?
"""


def assert_shape(answer, shape):
    fields = dict(field.split(":") for field in shape.split())
    assert answer.keys() == fields.keys()
    for name, kind in fields.items():
        if answer[name] is None:
            assert kind.endswith("?"), name
        elif kind.startswith("time"):
            assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", answer[name]), name
        else:
            assert type(answer[name]).__name__ == kind.rstrip("?"), name


@pytest.mark.parametrize("microseconds", [0, 120_456])
async def test_a_markdown_file_is_uploaded_listed_and_read(user, clock, microseconds):
    clock.advance(microseconds=microseconds)
    saved = "---\r\ntitle: 회의록\r\ntags: [영수증]\r\n---\r\n\r\n# 안건\r\n".encode("cp949")
    document = await user.upload("3월.MD", saved)
    assert_shape(document, SUMMARY)
    assert (document["title"], document["file_format"]) == ("회의록", "md")
    assert (document["original_filename"], document["file_size"]) == ("3월.MD", len(saved))
    for path in ("/documents", "/documents/"):
        listed = (await user.get(path)).json()
        assert listed == {"items": [document], "total": 1, "page": 1, "page_size": 20}
    detail = await user.read(document)
    assert_shape(detail, DETAIL)
    assert detail.items() >= document.items()
    assert (detail["md_status"], detail["md_content"]) == ("completed", "# 안건\n")
    assert detail["md_frontmatter"] == {"title": "회의록", "tags": ["영수증"]}


@pytest.mark.parametrize(
    ("name", "content", "status", "reason"),
    [
        ("paper.pdf", b"%PDF-1.7", "skipped", "'pdf' files"),
        ("long.txt", b"a" * (MAX_CONVERTED_BYTES + 1), "skipped", "files over"),
        ("empty.md", b"", "failed", "empty"),
        ("photo.md", bytes(range(256)), "failed", "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_file_without_markdown_says_why_and_downloads(user, name, content, status, reason):
    document = await user.upload(name, content)
    detail = await user.read(document)
    assert_shape(detail, DETAIL)
    assert (detail["md_status"], detail["md_content"]) == (status, None)
    assert reason in detail["md_extraction_error"]
    assert (await user.download(document)).content == content


async def test_pages_run_newest_first_without_gaps(user):
    for n in range(5):
        await user.upload(f"{n}.txt", b"%d" % n)
    pages = [(await user.get("/documents/", page=n, page_size=2)).json() for n in (1, 2, 3, 4)]
    assert ["".join(item["title"] for item in page["items"]) for page in pages] == [
        "43",
        "21",
        "0",
        "",
    ]
    assert {page["total"] for page in pages} == {5}


@pytest.mark.parametrize(
    ("name", "value"),
    [("page", 0), ("page", "x"), ("page", 10**30), ("page_size", 0), ("page_size", 501)],
)
async def test_bad_paging_is_422_by_name(user, name, value):
    response = await user.get("/documents/", **{name: value})
    assert response.status_code == 422
    assert f"'{name}'" in response.json()["detail"]


@pytest.mark.parametrize(("sent", "status"), [(2**63 - 1, 404), (2**63, 422), ("x", 404)])
async def test_an_impossible_id_is_refused(user, sent, status):
    assert (await user.read({"id": sent})).keys() == {"detail"}
    assert (await user.download({"id": sent})).status_code == status


async def test_copies_that_arrive_together_are_linked_to_the_oldest(user):
    await asyncio.gather(*(user.upload() for _ in range(6)))
    *copies, oldest = (await user.get("/documents/")).json()["items"]
    assert (oldest["duplicate_of"], oldest["duplicate_count"]) == (None, 5)
    assert [copy["duplicate_of"] for copy in copies] == [oldest["id"]] * 5


async def test_a_user_reaches_nothing_of_another(docs, user):
    document, other = await user.upload(), await User.new(docs)
    for route in ("/documents/{}", "/documents/{}/file"):
        theirs = await other.get(route.format(document["id"]))
        absent = await other.get(route.format(10**9))
        assert (theirs.status_code, theirs.json()) == (404, absent.json())
    same = await other.upload()
    listed = (await other.get("/documents/")).json()
    assert (listed["items"], listed["total"], same["duplicate_of"]) == ([same], 1, None)
    assert (await user.read(document))["duplicate_count"] == 0


async def test_only_the_file_route_takes_a_token_in_the_query(docs, user):
    path, query = f"/api/documents/{(await user.upload())['id']}", {"token": user.token}
    assert (await docs.http.get(f"{path}/file", params=query)).content == b"# Note\n"
    for refused in (
        docs.http.get(f"{path}/file"),
        docs.http.get(f"{path}/file", params={"token": "한글"}),
        docs.http.get(path, params=query),
        docs.http.get("/api/documents/", params=query),
        docs.http.post("/api/documents/", params=query),
        docs.http.get("/api/auth/me", params=query),
    ):
        assert (await refused).status_code == 401
