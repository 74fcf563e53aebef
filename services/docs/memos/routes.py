from litestar import Router, delete, get, patch, post
from litestar.di import NamedDependency
from litestar.params import FromQuery, JSONBody
from litestar.types import Guard

from services.docs.auth.access import caller
from services.docs.memos.bodies import OptionalBodyRequest
from services.docs.memos.schemas import (
    Archive,
    AskIncludable,
    MemoCreate,
    MemoListResponse,
    MemoResponse,
    MemoUpdate,
    Pin,
    TaskCheck,
)
from services.docs.memos.service import Memos
from services.docs.paging import Page, PageSize
from shared.web.openapi import BEARER
from shared.web.request import PathId, WireRequest


@get("/")
async def list_memos(
    request: WireRequest,
    memos: NamedDependency[Memos],
    page: Page = 1,
    page_size: PageSize = 20,
    pinned: FromQuery[bool | None] = None,
    archived: FromQuery[bool] = False,
) -> MemoListResponse:
    """A page of memos: the pinned ones, then the newest. `archived=true` lists the archive."""
    return await memos.page(caller(request).id, page, page_size, archived=archived, pinned=pinned)


@post("/")
async def create_memo(
    data: JSONBody[MemoCreate], request: WireRequest, memos: NamedDependency[Memos]
) -> MemoResponse:
    """Store a memo. Its `#tags` become `user_tags`."""
    return await memos.add(caller(request).id, data)


@get("/{memo_id:int}")
async def read_memo(
    memo_id: PathId, request: WireRequest, memos: NamedDependency[Memos]
) -> MemoResponse:
    """One memo, archived or not."""
    return await memos.read(caller(request).id, memo_id)


@patch("/{memo_id:int}")
async def edit_memo(
    memo_id: PathId, data: JSONBody[MemoUpdate], request: WireRequest, memos: NamedDependency[Memos]
) -> MemoResponse:
    """Replace the text. Tags and `memo_task_state` follow it."""
    return await memos.edit(caller(request).id, memo_id, data)


@patch("/{memo_id:int}/tasks/{task_index:int}")
async def check_task(
    memo_id: PathId,
    task_index: PathId,
    data: JSONBody[TaskCheck],
    request: WireRequest,
    memos: NamedDependency[Memos],
) -> MemoResponse:
    """Check or uncheck a task. Tasks are counted from 0, outside code blocks."""
    return await memos.check(caller(request).id, memo_id, task_index, data.checked)


@patch("/{memo_id:int}/pin", request_class=OptionalBodyRequest)
async def pin_memo(
    memo_id: PathId,
    request: WireRequest,
    memos: NamedDependency[Memos],
    data: JSONBody[Pin | None] = None,
) -> MemoResponse:
    """Set `pinned`, or flip it without a value."""
    return await memos.toggle(caller(request).id, memo_id, "pinned", (data or Pin()).pinned)


@patch("/{memo_id:int}/archive", request_class=OptionalBodyRequest)
async def archive_memo(
    memo_id: PathId,
    request: WireRequest,
    memos: NamedDependency[Memos],
    data: JSONBody[Archive | None] = None,
) -> MemoResponse:
    """Set `archived`, or flip it without a value."""
    return await memos.toggle(caller(request).id, memo_id, "archived", (data or Archive()).archived)


@patch("/{memo_id:int}/ask-includable", request_class=OptionalBodyRequest)
async def include_memo_in_answers(
    memo_id: PathId,
    request: WireRequest,
    memos: NamedDependency[Memos],
    data: JSONBody[AskIncludable | None] = None,
) -> MemoResponse:
    """Set `ask_includable`, or flip it without a value."""
    value = (data or AskIncludable()).ask_includable
    return await memos.toggle(caller(request).id, memo_id, "ask_includable", value)


@delete("/{memo_id:int}")
async def delete_memo(memo_id: PathId, request: WireRequest, memos: NamedDependency[Memos]) -> None:
    """Delete a memo, and its event if it has one."""
    await memos.delete(caller(request).id, memo_id)


def memo_routes(signed_in: Guard) -> Router:
    toggles = [pin_memo, archive_memo, include_memo_in_answers]
    handlers = [list_memos, create_memo, read_memo, edit_memo, check_task, delete_memo, *toggles]
    return Router(
        "/memos", route_handlers=handlers, guards=[signed_in], security=BEARER, tags=["memos"]
    )
