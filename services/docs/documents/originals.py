"""An uploaded file, and what its name and first bytes say about it."""

import re

from msgspec import Struct

from services.docs.conversion import sniff
from shared.storage.names import base_name

MAX_NAME = 255
_EXTENSION = re.compile(r"(.+)\.([A-Za-z0-9]{1,16})")


class Original(Struct, frozen=True):
    storage_key: str
    content_hash: str
    original_filename: str
    file_format: str
    file_size: int
    charset: str | None = None


def file_name(sent: str) -> str:
    """The last part of the name, composed. It is only a label: no key is made from it."""
    name = base_name(sent)
    if not name.strip("."):
        return "untitled"
    extension = name.removeprefix(stem(name))
    return stem(name)[: MAX_NAME - len(extension)] + extension


def stem(name: str) -> str:
    parts = _EXTENSION.fullmatch(name)
    return parts[1] if parts else name


def file_format(head: bytes, name: str, media_type: str | None) -> str:
    """Bytes cannot tell Markdown from text, so without an extension the sender is believed."""
    declared = media_type == "text/markdown" and stem(name) == name
    return sniff(head, f"{name}.md" if declared else name)
