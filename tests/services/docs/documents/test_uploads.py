import re
from unicodedata import normalize
from urllib.parse import unquote

import pytest

from tests.services.docs.client import User
from tests.support.services import running

FORM = {"Content-Type": "multipart/form-data; boundary=b"}
END = b"--b--\r\n"


def part(options=b'name="file"; filename="a.md"', content=b"text"):
    return b"--b\r\nContent-Disposition: form-data; %s\r\n\r\n%s\r\n" % (options, content)


def stored(objects):
    return {path for path in objects.rglob("*") if path.is_file()}


async def in_pieces(body, size):
    for start in range(0, len(body), size):
        yield body[start : start + size]


@pytest.mark.parametrize(
    ("sent", "name"),
    [
        (normalize("NFD", 'filename="회의록.md"').encode(), "회의록.md"),
        ('filename="회의록.md"'.encode("cp949"), "회의록.md"),
        (b"filename=\"=?utf-8?B?7ZqMLm1k?=\"; filename*=utf-8''%ED%9A%8C.md", "회.md"),
        (b'filename="../../up.md"', "up.md"),
        (rb'filename="C:\Users\me\a.md"', "a.md"),
        (b'filename="a%22%0D%0AX-Extra: 1;.md"', 'a"X-Extra: 1;.md'),
        (b'filename="100% \x00sure.md"', "100% sure.md"),
        ('filename="a\u202egpj.exe"'.encode(), "agpj.exe"),
        (b'filename="/etc/"', "untitled"),
        (b'filename=".."', "untitled"),
        (b'filename="%s.md"' % (b"a" * 400), "a" * 252 + ".md"),
    ],
    ids=range(11),
)
async def test_a_name_as_clients_send_it_is_kept_clean(user, objects, sent, name):
    document = (await user.post(FORM, content=part(b'name="file"; ' + sent) + END)).json()
    assert document["original_filename"] == name
    disposition = (await user.download(document)).headers["content-disposition"]
    assert disposition.isascii()
    assert unquote(disposition.partition("filename*=UTF-8''")[2]) == name
    for path in stored(objects):
        assert re.fullmatch(r"originals/\d+/[0-9a-f]{32}", path.relative_to(objects).as_posix())


async def test_other_fields_are_ignored_however_the_body_is_cut(user):
    content = b"one\r\n--almost\r\n\r"
    body = part(b'name="before"') + part(content=content) + part(b'name="after"') + END
    document = (await user.post(FORM, content=in_pieces(body, 3))).json()
    assert (await user.download(document)).content == content


@pytest.mark.parametrize(
    ("file", "file_format"),
    [
        (("README", b"text", "text/plain"), "txt"),
        (("README", b"# text", "text/markdown"), "md"),
        (("notes.md", b"text", "text/plain"), "md"),
        (("scan.docx", b"%PDF-1.7", "text/markdown"), "pdf"),
    ],
)
async def test_the_format_comes_from_the_bytes_then_the_name(user, file, file_format):
    assert (await user.post(files={"file": file})).json()["file_format"] == file_format


async def test_an_upload_whose_conversion_cannot_be_queued_is_no_document(docs, user):
    # Only for new jobs, so that those of earlier tests can end.
    refuse = "check (status <> 'queued' or entrypoint <> 'convert') not valid"
    await docs.db.execute(f"alter table pgqueuer add constraint shut {refuse}")
    try:
        assert (await user.post(FORM, content=part() + END)).status_code == 500
    finally:
        await docs.db.execute("alter table pgqueuer drop constraint shut")
    assert (await user.get("/documents/")).json() == {
        "items": [],
        "total": 0,
        "page": 1,
        "page_size": 20,
    }


@pytest.mark.parametrize(
    ("headers", "body", "cause"),
    [
        ({"Content-Type": "application/json"}, b"{}", "multipart/form-data"),
        ({"Content-Type": "multipart/form-data"}, part() + END, "boundary"),
        (FORM, b"", "not valid multipart"),
        (FORM, part(), "not valid multipart"),
        (FORM, part(b'name="other"') + END, "'file' is required"),
        (FORM, part(b'name="file"; filename=""', b"") + END, "file name"),
        (FORM, part() * 2 + END, "more than once"),
        (FORM, part() + part(b'name="x"') * 100 + END, "count exceeded"),
    ],
    ids=range(8),
)
async def test_a_bad_form_is_422_and_stores_nothing(user, objects, headers, body, cause):
    before = stored(objects)
    response = await user.post(headers, content=body)
    assert response.status_code == 422
    assert cause in response.json()["detail"]
    assert stored(objects) == before
    assert (await user.get("/documents/")).json()["total"] == 0


async def test_the_limit_is_on_the_file_announced_or_not(env, objects):
    async with running("docs", env | {"DOCS_MAX_UPLOAD_BYTES": "1000"}) as docs:
        user = await User.new(docs)
        await user.upload(content=bytes(1000))
        before = stored(objects)
        over, far_over = (part(content=bytes(size)) + END for size in (1001, 2_000_000))
        for body in (over, in_pieces(over, 100), far_over):
            response = await user.post(FORM, content=body)
            assert response.status_code == 413
            assert response.json() == {"detail": "'file' is larger than 1000 bytes"}
        assert stored(objects) == before


async def test_a_store_that_is_away_gives_503_and_no_document(env, tmp_path):
    root = tmp_path / "objects"
    async with running("docs", env | {"DOCS_STORAGE_URL": root.as_uri()}) as docs:
        user = await User.new(docs)
        document = await user.upload()
        away = root.rename(tmp_path / "away")
        root.touch()
        assert (await user.post(FORM, content=part() + END)).status_code == 503
        assert (await user.download(document)).status_code == 503
        root.unlink()
        away.rename(root)
        assert (await user.download(document)).status_code == 200
        assert (await user.get("/documents/")).json()["total"] == 1
