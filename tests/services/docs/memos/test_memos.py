import asyncio
import unicodedata

import pytest

from services.docs.instants import instant
from tests.services.docs.client import User
from tests.services.docs.memos.client import change, read, send, write

TOGGLES = {"pin": "pinned", "archive": "archived", "ask-includable": "ask_includable"}
ROUTES = [
    ("GET", "", None),
    ("PATCH", "", {"content": "바꿈"}),
    ("PATCH", "/tasks/0", {"checked": True}),
    *(("PATCH", f"/{path}", None) for path in TOGGLES),
    ("POST", "/promote-to-event", None),
    ("DELETE", "", None),
]


async def test_a_memo_is_stored_composed_with_its_tags_and_tasks(user, clock):
    content, now = "- [x] 우유 #장보기\r\n- [ ] 빵\r\n", instant(clock())
    memo = await write(
        user,
        "\ufeff" + unicodedata.normalize("NFD", content),
        title=unicodedata.normalize("NFD", " 할 일\n"),
        askIncludable=False,
        source_channel="watch",
        source_metadata={"deviceName": [1]},
    )
    unanalysed = ["tags", "domain", "sub_group", "summary", "event_kind", "event_confidence"]
    assert memo == {
        "id": memo["id"],
        "title": "할 일",
        "content": content,
        "file_format": "md",
        "file_type": "note",
        "file_path": None,
        "user_tags": ["장보기"],
        "pinned": False,
        "archived": False,
        "ask_includable": False,
        "memo_task_state": {"0": {"checked_at": now}},
        "source_channel": "watch",
        "source_metadata": {"deviceName": [1]},
        "created_at": now,
        "updated_at": now,
    } | {f"ai_{name}": None for name in unanalysed}
    assert await read(user, memo) == memo
    assert (await user.download(memo)).status_code == 404


async def test_an_edit_renews_tags_and_keeps_the_title_unless_it_is_named(user):
    memo = await write(user, "#하나", title="제목")
    edited = await change(user, memo, content=unicodedata.normalize("NFD", "#둘"))
    assert (edited["title"], edited["content"], edited["user_tags"]) == ("제목", "#둘", ["둘"])
    assert (await change(user, memo, content="#둘", title=None))["title"] is None


async def test_the_list_puts_pinned_first_and_leaves_out_the_archive_and_documents(user):
    await user.upload()
    pinned, old, new, archived = [await write(user) for _ in range(4)]
    await change(user, pinned, "/pin")
    await change(user, archived, "/archive")
    for query, memos, total in [
        ({}, [pinned, new, old], 3),
        ({"page": 2, "page_size": 2}, [old], 3),
        ({"pinned": True}, [pinned], 1),
        ({"pinned": False}, [new, old], 2),
        ({"archived": True}, [archived], 1),
    ]:
        page = (await user.get("/memos", **query)).json()
        assert [item["id"] for item in page["items"]] == [memo["id"] for memo in memos]
        assert page["total"] == total


@pytest.mark.parametrize(("path", "flag"), TOGGLES.items())
async def test_a_toggle_sets_a_value_and_flips_without_one(user, path, flag):
    memo = await write(user)
    for body in [None, b"", b"{}", b"null", b" \r\n", f'{{"{flag}": null}}']:
        flipped = (await send(user, "PATCH", f"/{memo['id']}/{path}", content=body)).json()
        assert flipped == memo | {flag: not memo[flag]}
        memo = flipped
    for value in (True, True, False, False):
        assert (await change(user, memo, f"/{path}", **{flag: value}))[flag] is value


async def test_checks_at_the_same_moment_lose_nothing(user):
    memo = await write(user, "".join(f"- [ ] 일 {n}\r\n" for n in range(20)))
    await asyncio.gather(*(change(user, memo, f"/tasks/{n}", checked=True) for n in range(20)))
    after = await read(user, memo)
    assert after["content"] == memo["content"].replace("[ ]", "[x]")
    assert set(after["memo_task_state"]) == {str(n) for n in range(20)}


async def test_a_checked_time_survives_a_retry_and_a_move(user, clock):
    memo = await write(user, "- [ ] 우유\n- [ ] 빵")
    checked = await change(user, memo, "/tasks/1", checked=True)
    since = {"checked_at": instant(clock())}
    assert checked["memo_task_state"] == {"1": since}
    clock.advance(seconds=5)
    assert await change(user, memo, "/tasks/1", checked=True) == checked
    moved = await change(user, memo, content="- [x] 빵\n- [ ] 우유")
    assert (moved["memo_task_state"], moved["updated_at"]) == ({"0": since}, instant(clock()))
    unchecked = await change(user, memo, "/tasks/0", checked=False)
    assert (unchecked["content"], unchecked["memo_task_state"]) == ("- [ ] 빵\n- [ ] 우유", {})


async def test_bad_input_is_named_and_changes_nothing(user):
    memo = await write(user, "- [ ] 우유")
    at = f"/{memo['id']}"
    for method, path, body, status, cause in [
        ("POST", "/", {}, 422, "'content' is required"),
        ("POST", "/", {"content": " \n\0"}, 422, "'content' is blank"),
        ("POST", "/", {"content": "a", "source_metadata": {"a": "a" * 17_000}}, 422, "metadata"),
        ("PATCH", at, {"content": "a" * 100_001}, 422, "'content'"),
        ("PATCH", at, {"content": "a", "title": "a" * 501}, 422, "'title'"),
        ("PATCH", f"{at}/pin", {"pinned": "maybe"}, 422, "'pinned'"),
        ("PATCH", f"{at}/tasks/0", {}, 422, "'checked' is required"),
        ("PATCH", f"{at}/tasks/1", {"checked": True}, 404, "no task 1"),
        ("PATCH", f"{at}/tasks/-1", {"checked": True}, 422, "'task_index'"),
        ("GET", f"/{2**63}", None, 422, "'memo_id'"),
    ]:
        response = await send(user, method, path, body)
        assert response.status_code == status, response.text
        assert cause in response.json()["detail"]
    assert (await user.get("/memos/")).json()["items"] == [memo]


async def test_only_a_users_own_living_memo_is_reached(docs, user):
    other = await User.new(docs)
    theirs = await write(other, "- [ ] 비밀")
    document, deleted = await user.upload(content=b"- [ ] a\n"), await write(user, "- [ ] a")
    assert (await send(user, "DELETE", f"/{deleted['id']}")).status_code == 204
    for method, path, body in ROUTES:
        for target in (theirs, document, deleted):
            response = await send(user, method, f"/{target['id']}{path}", body)
            assert response.status_code == 404
            assert response.json() == {"detail": "there is no such memo"}
        anonymous = await docs.http.request(method, f"/api/memos/{theirs['id']}{path}", json=body)
        assert anonymous.status_code == 401
    assert (await user.get("/memos/")).json()["total"] == 0
    assert await read(other, theirs) == theirs
    assert (await user.read(document))["pinned"] is False


async def test_a_query_parameter_left_blank_is_absent(user):
    memo = await write(user)

    listed = await send(user, "GET", "/?pinned=&archived=&page=&page_size")

    assert listed.json() == (await send(user, "GET", "/")).json()
    assert [each["id"] for each in listed.json()["items"]] == [memo["id"]]
    assert (await send(user, "GET", "/?pinned=maybe")).status_code == 422
