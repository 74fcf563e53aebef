from typing import Any, Literal

from msgspec import Struct


class Unreadable(Exception):
    """Its message is shown to the user, as the reason that the file has no Markdown."""


class Conversion(Struct, frozen=True):
    status: Literal["completed", "partial", "failed", "skipped"]
    markdown: str | None = None
    title: str | None = None
    front_matter: dict[str, Any] | None = None
    quality: dict[str, Any] | None = None
    error: str | None = None
    engine: str | None = None
    engine_version: str | None = None
