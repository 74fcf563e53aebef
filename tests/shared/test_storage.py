import os
import random
import shutil

import pytest

from shared.errors import TooLarge, Unavailable
from shared.settings import SettingsError
from shared.storage import ObjectMissing, ObjectStore

MIB = 1024 * 1024


@pytest.fixture
def root(tmp_path):
    return tmp_path / "내 objects" / "docs"


@pytest.fixture
def objects(root):
    return ObjectStore(root.as_uri())


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


async def chunks(content, then=None):
    for start in range(0, len(content), MIB):
        yield content[start : start + MIB]
    if then:
        raise then


@pytest.mark.parametrize("size", [0, 1, 11 * MIB])
async def test_a_streamed_object_reads_back_the_same(objects, root, size):
    content = random.Random(size).randbytes(size)
    await objects.put("a/보고서 100%.bin", chunks(content))
    assert await objects.read("a/보고서 100%.bin") == content
    assert await objects.head("a/보고서 100%.bin") == size
    assert files_in(root) == [root / "a/보고서 100%.bin"]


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


async def test_a_stream_that_fails_raises_its_own_error_and_keeps_the_old_object(objects, root):
    await objects.put("kept", b"old")
    with pytest.raises(TooLarge):
        await objects.put("kept", chunks(bytes(6 * MIB), then=TooLarge("too much")))
    assert await objects.read("kept") == b"old"
    assert files_in(root) == [root / "kept"]


async def test_the_bytes_are_synced_before_the_name_and_the_folders_after(
    objects, root, monkeypatch
):
    target, synced, fsync = root / "a/b/c", [], os.fsync

    def watched(descriptor):
        synced.append((os.fstat(descriptor).st_ino, target.exists()))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", watched)
    await objects.put("a/b/c", b"x")
    folders = [(folder.stat().st_ino, True) for folder in (root / "a/b", root / "a", root)]
    assert synced == [(target.stat().st_ino, False), *folders]


@pytest.mark.parametrize("key", ["", "../outside", "a/../../outside", "a//b", "a/", "a\0b"])
async def test_a_key_cannot_leave_the_store(objects, tmp_path, key):
    with pytest.raises(ValueError, match="a key is"):
        await objects.put(key, b"x")
    assert files_in(tmp_path) == []


async def test_a_broken_store_is_unavailable_and_recovers(objects, root):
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
