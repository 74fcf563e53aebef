import random

import pytest

DIGITS = b"0123456789"


async def test_a_download_is_the_upload_byte_for_byte(user):
    content = b"%PDF-" + random.Random(1).randbytes(10_999_995)
    response = await user.download(await user.upload("scan.pdf", content))
    assert response.content == content
    assert response.headers.get_list("content-length") == ["11000000"]
    assert response.headers.get_list("content-type") == ["application/pdf"]


@pytest.mark.parametrize(
    ("asked", "status", "content_range", "content"),
    [
        ("bytes=2-4", 206, "bytes 2-4/10", b"234"),
        ("bytes=0-0", 206, "bytes 0-0/10", b"0"),
        ("bytes=7-", 206, "bytes 7-9/10", b"789"),
        ("bytes=-2", 206, "bytes 8-9/10", b"89"),
        ("bytes=-99", 206, "bytes 0-9/10", DIGITS),
        ("bytes=8-18446744073709551615", 206, "bytes 8-9/10", b"89"),
        ("bytes=4-2", 200, None, DIGITS),
        ("bytes=0-1,4-5", 200, None, DIGITS),
        ("bytes=-", 200, None, DIGITS),
        ("bytes=10-", 416, "bytes */10", None),
        ("bytes=-0", 416, "bytes */10", None),
    ],
)
async def test_a_range_gives_those_bytes(user, asked, status, content_range, content):
    response = await user.download(await user.upload("a.mp3", DIGITS), {"Range": asked})
    assert (response.status_code, response.headers.get("content-range")) == (status, content_range)
    assert response.content == content if content else "'Range'" in response.json()["detail"]


async def test_a_download_resumes_only_on_the_same_file(user):
    document = await user.upload("a.mp3", DIGITS)
    etag = (await user.download(document)).headers["etag"]
    for if_range, content in [(etag, b"89"), ('"another"', DIGITS)]:
        response = await user.download(document, {"Range": "bytes=8-", "If-Range": if_range})
        assert response.content == content


async def test_text_is_shown_in_its_own_charset_unless_saving_is_asked(user):
    document = await user.converted(await user.upload("글.txt", "한글".encode("cp949")))
    shown, saved = await user.download(document), await user.download(document, download="true")
    assert shown.text == "한글"
    assert shown.headers["content-disposition"].startswith("inline;")
    assert saved.headers["content-disposition"].startswith("attachment;")


@pytest.mark.parametrize("name", ["a.html", "a.HTM", "a.svg", "a.xhtml", "a.xml", "a.js"])
async def test_active_content_is_never_served_to_run(user, name):
    upload = await user.post(files={"file": (name, b"<script>1</script>", "text/html")})
    headers = (await user.download(upload.json())).headers
    assert headers["content-type"] == "application/octet-stream"
    assert headers["content-disposition"].startswith("attachment;")
    assert headers["x-content-type-options"] == "nosniff"
    assert headers["content-security-policy"].startswith("sandbox;")


@pytest.mark.parametrize("name", ["a", "a.pdf", "a.png", "a.txt"])
@pytest.mark.parametrize("page", [b"<html><script>1</script>", b"<svg onload='1'/>"])
async def test_active_content_under_another_name_is_saved_or_shown_as_text(user, name, page):
    headers = (await user.download(await user.upload(name, page))).headers
    assert headers["content-type"].split(";")[0] in ("application/octet-stream", "text/plain")
    assert headers["x-content-type-options"] == "nosniff"
