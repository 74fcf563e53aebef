import asyncio
import hashlib
import os
import random
import shutil
import socket
from uuid import uuid4

import pytest
from obstore.store import S3Store

from shared.errors import TooLarge, Unavailable
from shared.settings import SettingsError
from shared.storage import Label, ObjectMissing, ObjectStore
from tests.support.s3 import aws_environment, s3_bucket
from tests.support.services import standing_in

MIB = 1024 * 1024


@pytest.fixture
def root(tmp_path):
    return tmp_path / "내 objects" / "docs"


@pytest.fixture(scope="module")
def bucket():
    with s3_bucket() as url:
        yield url


@pytest.fixture
def folder(root):
    return ObjectStore(root.as_uri())


@pytest.fixture(params=["folder", "s3"])
def objects(request):
    if request.param == "folder":
        return request.getfixturevalue("folder")
    return ObjectStore(f"{request.getfixturevalue('bucket')}/{uuid4().hex}")


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


async def chunks(content, then=None):
    for start in range(0, len(content), MIB):
        yield content[start : start + MIB]
    if then:
        raise then


@pytest.mark.parametrize("size", [0, 1, 11 * MIB])
async def test_a_streamed_object_reads_back_the_same(objects, size):
    content = random.Random(size).randbytes(size)
    await objects.put("a/보고서 100%.bin", chunks(content))
    assert await objects.read("a/보고서 100%.bin") == content
    assert await objects.head("a/보고서 100%.bin") == size
    assert await objects.keys_under("a") == ["a/보고서 100%.bin"]


async def test_a_part_is_read_alone(objects):
    await objects.put("digits", b"0123456789")
    assert [chunk async for chunk in await objects.get("digits", range(2, 5))] == [b"234"]


async def test_a_deleted_object_is_missing_and_deletes_again(objects):
    await objects.put("gone", b"x")
    await objects.delete("gone")
    await objects.delete("gone")
    assert await objects.head("gone") is None
    with pytest.raises(ObjectMissing):
        await objects.get("gone")


async def test_a_stream_that_fails_raises_its_own_error_and_keeps_the_old_object(objects):
    await objects.put("kept", b"old")
    with pytest.raises(TooLarge):
        await objects.put("kept", chunks(bytes(6 * MIB), then=TooLarge("too much")))
    assert await objects.read("kept") == b"old"


async def test_a_folder_holds_each_object_under_its_key_and_nothing_else(folder, root):
    await folder.put("a/보고서 100%.bin", b"x")
    with pytest.raises(TooLarge):
        await folder.put("failed", chunks(bytes(6 * MIB), then=TooLarge("too much")))
    assert files_in(root) == [root / "a/보고서 100%.bin"]


async def test_a_prefix_is_whole_parts_of_a_path(objects):
    for key in ("users/1/b", "users/1/a/보고서 #1 100%", "users/12/a"):
        await objects.put(key, b"x")
    assert await objects.keys_under("users/1/") == ["users/1/a/보고서 #1 100%", "users/1/b"]
    await objects.delete_under("users/1")
    await objects.delete_under("users/3")
    assert await objects.keys_under("users") == ["users/12/a"]
    with pytest.raises(ValueError, match="a key is"):
        await objects.delete_under("")


@pytest.mark.parametrize("size", [3, 6 * MIB])
async def test_a_checked_put_gives_the_md5(objects, size):
    assert await objects.put_checked("k", bytes(size)) == hashlib.md5(bytes(size)).hexdigest()


async def test_a_checked_put_refuses_and_removes_what_the_store_damaged():
    methods = []

    async def damaging(scope, receive, send):
        methods.append(scope["method"])
        await receive()
        body = b"damaged" if scope["method"] == "GET" else b""
        if scope["method"] == "POST":  # S3's bulk delete
            body = b"<DeleteResult><Deleted><Key>k</Key></Deleted></DeleteResult>"
        headers = [(b"etag", b'"0"'), (b"content-length", b"%d" % len(body))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": body})

    async with standing_in(damaging) as endpoint:
        with aws_environment(endpoint), pytest.raises(Unavailable, match="damaged"):
            await ObjectStore("s3://bucket").put_checked("k", b"whole")
    assert methods in (["PUT", "GET", "DELETE"], ["PUT", "GET", "POST"])


async def test_s3_keeps_the_type_and_the_metadata(bucket):
    label = Label("application/pdf", metadata={"signature-sha256": "abc"})
    await ObjectStore(bucket).put("labelled", b"x", label)
    kept = (await S3Store.from_url(bucket).get_async("labelled")).attributes
    assert (kept["Content-Type"], kept["signature-sha256"]) == ("application/pdf", "abc")


@pytest.mark.timeout(25)  # obstore's own retries would take minutes
@pytest.mark.parametrize("silent", [False, True])
async def test_s3_that_refuses_or_stays_silent_is_unavailable(silent):
    with socket.socket() as endpoint:
        endpoint.bind(("127.0.0.1", 0))
        if silent:
            endpoint.listen()
        url = f"http://127.0.0.1:{endpoint.getsockname()[1]}"
        with aws_environment(url, AWS_READ_TIMEOUT="50ms"):
            objects = ObjectStore("s3://bucket")
        calls = [objects.put("k", b"x"), objects.put("k", chunks(b"x")), objects.get("k")]
        calls += [objects.head("k"), objects.delete("k"), objects.keys_under("k")]
        for outcome in await asyncio.gather(*calls, return_exceptions=True):
            assert isinstance(outcome, Unavailable)


async def test_the_bytes_are_synced_before_the_name_and_the_folders_after(
    folder, root, monkeypatch
):
    target, synced, fsync = root / "a/b/c", [], os.fsync

    def watched(descriptor):
        synced.append((os.fstat(descriptor).st_ino, target.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    await folder.put("a/b/c", b"x")
    folders = [(each.stat().st_ino, True) for each in (root / "a/b", root / "a", root)]
    assert synced == [(target.stat().st_ino, False), *folders]


@pytest.mark.parametrize("key", ["", "../outside", "a/../../outside", "a//b", "a/", "a\0b"])
async def test_a_key_cannot_leave_the_store(objects, tmp_path, key):
    with pytest.raises(ValueError, match="a key is"):
        await objects.put(key, b"x")
    assert files_in(tmp_path) == []


async def test_a_broken_store_is_unavailable_and_recovers(root):
    objects = ObjectStore(root.as_uri())
    shutil.rmtree(root)
    root.write_text("not a folder")
    for call in (objects.put("k", b"x"), objects.get("k"), objects.head("k"), objects.delete("k")):
        with pytest.raises(Unavailable):
            await call
    root.unlink()
    await objects.put("k", b"x")
    assert await objects.read("k") == b"x"


def test_opening_a_folder_drops_only_old_half_written_files(root):
    (root / ".incoming").mkdir(parents=True)
    old, recent = root / ".incoming/old", root / ".incoming/recent"
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    ObjectStore(root.as_uri())
    assert files_in(root) == [recent]


def test_an_unusable_url_stops_start_up_with_its_cause(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SettingsError, match="Not a directory"):
        ObjectStore((tmp_path / "file/objects").as_uri())
    with pytest.raises(SettingsError, match="file:///folder or s3://"):
        ObjectStore("objects")
