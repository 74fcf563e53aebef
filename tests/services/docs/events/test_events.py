import asyncio
from datetime import UTC, datetime

from icalendar import Calendar

from services.docs.instants import instant
from tests.services.docs.client import User
from tests.services.docs.memos.client import change, promote, send, write


async def listed(user):
    return (await user.get("/events")).json()["items"]


async def test_promotions_at_the_same_moment_make_one_event(user, clock):
    memo, now = await write(user, "\n## 치과 예약\n2층"), instant(clock())
    answers = await asyncio.gather(*(promote(user, memo) for _ in range(12)))
    [event] = await listed(user)
    assert [(answer.status_code, answer.json()) for answer in answers] == [(201, event)] * 12
    assert event == {
        "id": event["id"],
        "memo_id": memo["id"],
        "title": "치과 예약",
        "description": memo["content"],
        "starts_at": now,
        "ends_at": None,
        "created_at": now,
        "updated_at": now,
    }


async def test_an_event_moves_only_when_a_time_is_named(user, clock):
    memo, other = await write(user), await write(user)
    times = {"startsAt": "2027-06-03T09:00+09:00", "ends_at": "2027-06-03 01:00"}
    event = (await promote(user, memo, **times)).json()
    assert event["starts_at"] == "2027-06-03T00:00:00.000Z"
    assert event["ends_at"] == "2027-06-03T01:00:00.000Z"
    clock.advance(seconds=5)
    assert (await promote(user, memo)).json() == event
    moved = (await promote(user, memo, starts_at="2027-07-01T00:00Z")).json()
    assert (moved["id"], moved["ends_at"]) == (event["id"], None)
    assert moved["starts_at"] == "2027-07-01T00:00:00.000Z"
    earlier = (await promote(user, other)).json()
    assert await listed(user) == [earlier, moved]


async def test_an_impossible_time_is_named_and_makes_no_event(user):
    memo = await write(user)
    for body, field in [
        ({"starts_at": "내일"}, "starts_at"),
        ({"starts_at": "0001-01-01"}, "starts_at"),
        ({"ends_at": "2027-01-01"}, "starts_at"),
        ({"starts_at": "2027-01-01", "ends_at": "2027-01-01T00:00:00.5"}, "ends_at"),
    ]:
        response = await promote(user, memo, **body)
        assert response.status_code == 422
        assert response.json()["detail"].startswith(f"'{field}'")
    assert await listed(user) == []


async def test_an_event_follows_its_memo_and_goes_with_it(user):
    memo = await write(user)
    await promote(user, memo)
    await change(user, memo, content="새 글", title="새 제목")
    assert [(e["title"], e["description"]) for e in await listed(user)] == [("새 제목", "새 글")]
    deleted, promoted = await asyncio.gather(
        send(user, "DELETE", f"/{memo['id']}"), promote(user, memo)
    )
    assert (deleted.status_code, promoted.status_code) in [(204, 201), (204, 404)]
    assert await listed(user) == []


async def test_text_stays_text_in_the_calendar(user):
    text = "C:\\Notes\\new; a,b\r\nEND:VEVENT\rBEGIN:VEVENT\u2028X:\x07y\n" + "긴 글😀" * 40
    memo = await write(user, text, title='회의; "A", B: C')
    await promote(user, memo, starts_at="2027-06-03T09:00+09:00", ends_at="2027-06-03T01:00Z")
    response = await user.get("/events.ics")
    assert response.headers["content-type"] == "text/calendar; charset=utf-8"
    lines = response.content.split(b"\r\n")
    assert all(len(line) <= 75 and line.decode().isprintable() for line in lines)
    unfolded = response.text.replace("\r\n ", "").split("\r\n")
    assert r'SUMMARY:회의\; "A"\, B: C' in unfolded
    escaped = r"C:\\Notes\\new\; a\,b\nEND:VEVENT\nBEGIN:VEVENT\nX:y\n" + "긴 글😀" * 40
    assert f"DESCRIPTION:{escaped}" in unfolded
    [event] = Calendar.from_ical(response.content).events
    assert (event.start, event.end) == tuple(datetime(2027, 6, 3, h, tzinfo=UTC) for h in (0, 1))
    assert {"UID", "DTSTAMP"} <= set(event)
    assert (await user.get("/events.ics")).content == response.content


async def test_events_are_their_users_alone(docs, user):
    other = await User.new(docs)
    await promote(other, await write(other))
    empty = {"items": [], "total": 0, "page": 1, "page_size": 20}
    assert (await user.get("/events/")).json() == empty
    calendar = Calendar.from_ical((await user.get("/events.ics")).content)
    assert [component.name for component in calendar.subcomponents] == ["VTIMEZONE"]
    for path in ("/api/events", "/api/events.ics"):
        assert (await docs.http.get(path, params={"token": other.token})).status_code == 401
