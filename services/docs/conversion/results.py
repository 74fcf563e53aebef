"""What goes to the child process, and what comes back."""

from typing import Any, Literal, Self

from msgspec import Struct
from msgspec.structs import replace

EMPTY = "the file is empty"
ENCRYPTED = "the file is encrypted: save a copy without the password or DRM"
DAMAGED = "the file is truncated or damaged"


class Unreadable(Exception):
    """Its message is shown to the user, as the reason that the file has no Markdown."""


class Unsupported(Exception):
    """Nothing is wrong with the file. The message says what to install, or what to save it as."""


class Limits(Struct, frozen=True):
    seconds: float = 120
    memory_mb: int = 1024
    # What the text inside an archive or a compressed stream may grow to.
    expanded_mb: int = 256


class Conversion(Struct, frozen=True):
    status: Literal["completed", "partial", "failed", "skipped"]
    markdown: str | None = None
    title: str | None = None
    front_matter: dict[str, Any] | None = None
    quality: dict[str, Any] | None = None
    error: str | None = None
    engine: str | None = None
    engine_version: str | None = None
    # Judged from the whole file, so it is surer than `sniff`, which sees only the head.
    file_format: str | None = None
    # Audio comes back `skipped`: it is the caller's to transcribe, as the child has no network.
    is_audio: bool = False

    def lacking(self, problem: str | None) -> Self:
        """Partial, if there was a problem. One that is already noted stays."""
        if not problem:
            return self
        error = f"{self.error}; {problem}" if self.error else problem
        return replace(self, status="partial", error=error)
