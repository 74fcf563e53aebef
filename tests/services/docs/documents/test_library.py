import pytest


async def test_a_markdown_file_is_uploaded_converted_and_listed(user):
    saved = "---\r\ntitle: 회의록\r\ntags: [영수증]\r\n---\r\n\r\n# 안건\r\n".encode("cp949")
    document = await user.upload("3월.MD", saved)
    assert (document["title"], document["file_format"]) == ("3월", "md")
    assert (document["original_filename"], document["file_size"]) == ("3월.MD", len(saved))
    detail = await user.converted(document)
    assert (detail["md_status"], detail["md_content"]) == ("completed", "# 안건\n")
    assert detail["md_frontmatter"] == {"title": "회의록", "tags": ["영수증"]}
    [listed] = (await user.get("/documents/")).json()["items"]
    assert listed.items() <= detail.items()


@pytest.mark.parametrize(
    ("name", "content"),
    [("cut.pdf", b"%PDF-1.7"), ("empty.md", b""), ("photo.md", bytes(range(256)))],
    ids=["truncated", "empty", "not text"],
)
async def test_a_file_without_markdown_says_why_and_downloads(user, name, content):
    detail = await user.converted(await user.upload(name, content))
    assert (detail["md_status"], detail["md_content"]) == ("failed", None)
    assert detail["md_extraction_error"]
    assert (await user.download(detail)).content == content
    text = (await user.get(f"/documents/{detail['id']}/content")).json()
    assert (text["content"], text["content_length"], text["truncated"]) == ("", 0, False)


@pytest.mark.parametrize(("length", "truncated"), [(15_000, False), (15_001, True)])
async def test_content_is_cut_at_15000_characters(user, length, truncated):
    document = await user.converted(await user.upload())
    path = f"/documents/{document['id']}/content"
    await user.send("PUT", path, {"content": "한" * length})
    assert (await user.get(path)).json() == {
        "id": document["id"],
        "title": document["title"],
        "content": "한" * 15_000,
        "content_length": length,
        "truncated": truncated,
    }


async def test_a_deleted_document_is_gone_with_its_original(user, objects):
    kept, document = await user.upload(content=b"kept"), await user.upload(content=b"to delete")
    await user.converted(document)
    path = f"/documents/{document['id']}"
    assert [(await user.send("DELETE", path)).status_code for _ in range(2)] == [204, 404]
    assert (await user.download(document)).status_code == 404
    listed = (await user.get("/documents/")).json()
    assert ([each["id"] for each in listed["items"]], listed["total"]) == ([kept["id"]], 1)
    owner = (await user.get("/auth/me")).json()["id"]
    assert [file.read_bytes() for file in objects.glob(f"originals/{owner}/*")] == [b"kept"]


@pytest.mark.parametrize(("sent", "status"), [(2**63 - 1, 404), (2**63, 422), ("x", 404)])
async def test_an_impossible_id_is_refused(user, sent, status):
    assert (await user.read({"id": sent})).keys() == {"detail"}
    assert (await user.download({"id": sent})).status_code == status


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
