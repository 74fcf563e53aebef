import pytest

from services.docs.conversion import Conversion
from services.docs.converting import service as converting
from services.docs.converting.replacing import why_worse
from tests.services.docs.client import User, jobs_done
from tests.services.docs.commands import quintet_docs
from tests.services.docs.conversion.files import SENTENCE, hwpx

TEXT = "임대인은 보증금 오천만 원을 계약이 끝나는 날에 임차인에게 돌려준다.\n"


async def left_by_the_release(user, name="a.txt", content=TEXT, **columns):
    document = await user.upload(name, content)
    await jobs_done(user.docs)
    await user.docs.db.execute("delete from conversions where document_id = $1", document["id"])
    for column, value in columns.items():
        await user.docs.db.execute(
            f"update documents set {column} = $2 where id = $1", document["id"], value
        )
    return document


async def reconvert(user, *options, **env):
    return await quintet_docs(user.docs.env | env, "reconvert", "--user", user.name, *options)


@pytest.fixture
def reader(monkeypatch):
    """Gives the results in `answers` in turn. A function among them is called instead."""
    answers = []

    async def read(*_):
        answer = answers.pop(0)
        return answer if isinstance(answer, Conversion) else answer()

    monkeypatch.setattr(converting.Converter, "read", read)
    return answers


async def test_older_results_are_replaced_and_found_and_a_second_run_has_nothing_to_do(docs, user):
    unread = {"md_content": None, "md_status": "skipped", "md_extraction_error": "not converted"}
    mistaken = await left_by_the_release(user, "a.bin", hwpx(), file_format="bin", **unread)
    short = await left_by_the_release(user, md_content="임대인은")
    await left_by_the_release(user, "same.txt", b"the same as before\n")
    theirs = await left_by_the_release(stranger := await User.new(docs), md_content="old")
    await docs.db.execute("delete from chunks where document_id = $1", short["id"])
    await user.upload("new.txt", b"by today's readers")
    await user.patch(mistaken, title="Mine")
    await jobs_done(docs)

    result = await reconvert(user)
    assert result.stdout == "2 converted, 1 unchanged, 0 skipped, 0 failed\n"
    assert "3/3" in result.stderr
    mended = await user.read(mistaken)
    assert SENTENCE in mended["md_content"]
    fields = "md_status", "md_extraction_error", "file_format", "title"
    assert [mended[field] for field in fields] == ["completed", None, "hwpx", "Mine"]
    found = (await user.get("/search", q="오천만")).json()["results"]
    assert [each["id"] for each in found] == [short["id"]]
    assert (await stranger.read(theirs))["md_content"] == "old"
    assert (await reconvert(user)).stdout.startswith("0 converted, 0 unchanged, 0 skipped")


async def test_an_edit_stays_whether_it_came_before_or_meanwhile(docs, user, monkeypatch):
    before, meanwhile = [await left_by_the_release(user, md_content="old") for _ in range(2)]
    await user.send("PUT", f"/documents/{before['id']}/content", {"content": "mine"})
    read = converting.Converter.read

    async def edited_while_read(converter, document):
        edit = "update documents set md_content = 'mine', md_edited_at = now() where id = $1"
        await converter._db.execute(edit, document.id)
        return await read(converter, document)

    monkeypatch.setattr(converting.Converter, "read", edited_while_read)
    result = await reconvert(user)
    assert result.stdout == "0 converted, 0 unchanged, 1 skipped, 0 failed\n"
    assert [(await user.read(each))["md_content"] for each in (before, meanwhile)] == ["mine"] * 2


async def test_a_worse_result_is_named_and_a_retry_can_bring_a_partial_one(user, reader):
    document = await left_by_the_release(user)
    reader.append(Conversion("skipped", error="Tesseract is missing"))
    assert "its text stays, as Tesseract is missing" in (await reconvert(user)).stderr
    kept = await user.read(document)
    assert (kept["md_status"], kept["md_content"]) == ("completed", TEXT)
    assert "0 skipped" in (await reconvert(user)).stdout

    reader.append(Conversion("completed", f"{TEXT}끝\n").lacking("page 2 was not read"))
    assert (await reconvert(user, "--retry")).stdout.startswith("1 converted")
    honest = await user.read(document)
    assert (honest["md_status"], honest["md_extraction_error"]) == (
        "partial",
        "page 2 was not read",
    )


async def test_a_run_that_stops_resumes_where_it_was(user, reader):
    def full_disk():
        raise OSError(28, "No space left on device")

    for _ in range(2):
        await left_by_the_release(user, md_content="old")
    reader += [Conversion("completed", TEXT), full_disk, Conversion("completed", TEXT)]
    stopped = await reconvert(user)
    assert (stopped.exit_code, stopped.stdout[:11]) == (1, "1 converted")
    assert "No space left" in stopped.stderr
    assert (await reconvert(user)).stdout.startswith("1 converted, 0 unchanged")


async def test_a_lost_original_fails_alone_and_keeps_its_text(docs, user, objects):
    lost, _ = [await left_by_the_release(user, md_content="old") for _ in range(2)]
    key = await docs.db.fetchval("select storage_key from documents where id = $1", lost["id"])
    (objects / key).unlink()
    result = await reconvert(user)
    assert (result.exit_code, result.stdout) == (
        1,
        "1 converted, 0 unchanged, 0 skipped, 1 failed\n",
    )
    assert (await user.read(lost))["md_content"] == "old"


async def test_a_skipped_recording_is_queued_once_there_is_a_server(docs, user, reader):
    recording = await left_by_the_release(user, md_content=None, md_status="skipped")
    reader.append(Conversion("skipped", error="set a server", is_audio=True))
    # The command only queues it. This service has no server, and reads the file for what it is.
    server = {"TRANSCRIPTION_BASE_URL": str(docs.http.base_url), "TRANSCRIPTION_MODEL": "any"}
    assert (await reconvert(user, **server)).stdout.startswith("1 converted")
    assert (await user.converted(recording))["md_content"] == TEXT


@pytest.mark.parametrize(
    ("old", "engine", "status", "new", "is_worse"),
    [
        (TEXT, "hwp", "completed", TEXT[:15], True),
        (TEXT, "hwp", "completed", TEXT[4:], False),
        (TEXT, "hwp", "partial", TEXT[4:], True),
        ("합합계계 5500,,000000", "pdfplumber", "completed", "합계 50,000", False),
        ("(cid:12)(cid:345)(cid:678) 합계", "pdfplumber", "partial", "합계", False),
        ("Subject: =?utf-8?b?7ZWp6rOE?=\n\n7ZWp6rOE", "text", "partial", "합계", False),
        (None, None, "failed", None, False),
    ],
)
def test_what_counts_as_worse(old, engine, status, new, is_worse):
    assert bool(why_worse(Conversion(status, new, engine="new"), old, engine)) == is_worse
