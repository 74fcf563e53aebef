"""Which files are taken, by what a client says of them and by what they hold."""

import re
from importlib.resources import files

import msgspec

from services.chat.assets.schemas import Upload
from shared.errors import InvalidField
from shared.storage.names import base_name

MAX_BYTES = 30 * 1024 * 1024
# PDF readers look this far for the header; the images have theirs at the very start.
OPENING_BYTES = 1024


class FileType(msgspec.Struct):
    extension: str
    aliases: list[str]
    opening: str


TYPES = msgspec.json.decode(
    files(__package__).joinpath("file_types.json").read_bytes(), type=dict[str, FileType]
)
_SPELLINGS = {alias: name for name, kind in TYPES.items() for alias in (name, *kind.aliases)}


def cleaned(upload: Upload) -> Upload:
    mime_type = _SPELLINGS.get(upload.mime_type.partition(";")[0].strip().lower())
    if mime_type is None:
        raise InvalidField("mimeType", f"must be one of {', '.join(TYPES)}", code="ASSET4001")
    check_size(upload.file_size)
    name = base_name(upload.file_name)
    if not 2 <= len(name) <= 255 or not name.strip("."):
        raise InvalidField("fileName", "must be a name of 2 to 255 characters", code="ASSET4005")
    return Upload(name, mime_type, upload.file_size, upload.note_id)


def check_size(size: int) -> None:
    if not 0 < size <= MAX_BYTES:
        raise InvalidField("fileSize", f"must be 1 to {MAX_BYTES} bytes (30 MiB)", code="ASSET4002")


def check_opening(opening: bytes, mime_type: str) -> None:
    if not re.match(TYPES[mime_type].opening.encode(), opening, re.DOTALL):
        raise InvalidField("mimeType", f"is {mime_type}, but the file is not", code="ASSET4001")
