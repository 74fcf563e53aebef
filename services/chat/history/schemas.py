from datetime import datetime
from typing import Generic, Literal, TypeVar

from msgspec import field

from services.chat.answers.store import Status
from services.chat.assets.schemas import Attachment
from services.chat.conversations.schemas import Content
from shared.wire import CamelWire

ItemT = TypeVar("ItemT")


class Page(CamelWire, Generic[ItemT]):
    items: list[ItemT]
    page: int
    size: int
    total: int


class Listed(CamelWire):
    conversation_id: int
    status: Literal["active", "closed"]
    created_at: datetime
    closed_at: datetime | None
    preview: str | None


class Message(CamelWire):
    message_id: int
    role: Literal["user", "assistant", "system"]
    content: Content
    message_type: str
    status: Status
    created_at: datetime
    attachments: list[Attachment] = field(default_factory=list)
