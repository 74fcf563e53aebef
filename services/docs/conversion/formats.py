"""Which converter reads which format."""

from collections.abc import Callable

from services.docs.conversion.markdown import from_markdown
from services.docs.conversion.results import Conversion, Unreadable

_CONVERTERS: dict[str, Callable[[bytes], Conversion]] = {
    "md": from_markdown,
    "markdown": from_markdown,
    "txt": from_markdown,
    "text": from_markdown,
}


def can_convert(file_format: str) -> bool:
    return file_format in _CONVERTERS


def convert(content: bytes, file_format: str) -> Conversion:
    """A file that cannot be read is a result with its reason, not an exception."""
    try:
        return _CONVERTERS[file_format](content)
    except Unreadable as error:
        return Conversion("failed", error=str(error))
