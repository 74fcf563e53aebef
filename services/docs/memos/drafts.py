"""What is stored for the words that a user sent."""

from datetime import datetime

import msgspec
from msgspec import UNSET, Struct

from services.docs.instants import instant
from services.docs.memos.schemas import MemoCreate, MemoResponse, MemoUpdate
from services.docs.memos.tags import tags_of
from services.docs.memos.tasks import TaskState, state_after, tasks_of, with_mark
from services.docs.text import clean, tidy_label
from shared.errors import InvalidField, NotFound

MAX_METADATA_BYTES = 16 * 1024


class Draft(Struct, frozen=True):
    title: str | None
    content: str
    tags: list[str]
    task_state: TaskState


def written(memo: MemoCreate, now: datetime) -> Draft:
    if len(msgspec.json.encode(memo.source_metadata)) > MAX_METADATA_BYTES:
        raise InvalidField("source_metadata", f"is larger than {MAX_METADATA_BYTES} bytes")
    content = _content(memo.content)
    state = state_after("", {}, content, instant(now))
    return Draft(tidy_label(memo.title), content, tags_of(content), state)


def edited(memo: MemoResponse, now: datetime, update: MemoUpdate) -> Draft:
    title = memo.title if update.title is UNSET else tidy_label(update.title)
    content = _content(update.content)
    state = state_after(memo.content, memo.memo_task_state, content, instant(now))
    return Draft(title, content, tags_of(content), state)


def task_checked(memo: MemoResponse, now: datetime, index: int, checked: bool) -> Draft:
    tasks = tasks_of(memo.content)
    if index >= len(tasks):
        raise NotFound(f"there is no task {index}: the memo has {len(tasks)}, counted from 0")
    state = dict(memo.memo_task_state)
    if checked:
        state.setdefault(str(index), {"checked_at": instant(now)})
    else:
        state.pop(str(index), None)
    content = with_mark(memo.content, tasks[index], checked)
    return Draft(memo.title, content, memo.user_tags or [], state)


def _content(text: str) -> str:
    # Text pasted from a file can bring its byte-order mark, which would hide a first task.
    content = clean(text.lstrip("\ufeff"))
    if not content.strip():
        raise InvalidField("content", "is blank")
    return content
