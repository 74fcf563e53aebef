"""An uploaded file, and what its name says about it."""

import re
from unicodedata import normalize

from msgspec import Struct

MAX_NAME = 255
_EXTENSION = re.compile(r"(.+)\.([A-Za-z0-9]{1,16})")
# Controls, and the direction overrides that would show `gpj.exe` as `exe.jpg`.
_HIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Original(Struct, frozen=True):
    storage_key: str
    content_hash: str
    original_filename: str
    file_format: str
    file_size: int
    charset: str | None = None


def file_name(sent: str) -> str:
    """The last part of the name, composed. It is only a label: no key is made from it."""
    name = normalize("NFC", _HIDDEN.sub("", re.split(r"[/\\]", sent)[-1])).strip()
    if not name.strip("."):
        return "untitled"
    extension = name.removeprefix(stem(name))
    return stem(name)[: MAX_NAME - len(extension)] + extension


def stem(name: str) -> str:
    parts = _EXTENSION.fullmatch(name)
    return parts[1] if parts else name


def file_format(name: str, media_type: str | None) -> str:
    if parts := _EXTENSION.fullmatch(name):
        return parts[2].lower()
    return {"text/markdown": "md", "text/plain": "txt"}.get(media_type or "", "bin")
