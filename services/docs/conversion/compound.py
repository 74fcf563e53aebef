"""Microsoft's compound files, which hold HWP, old Office files and encrypted new ones."""

from typing import Any

import olefile  # type: ignore[import-untyped]

from services.docs.conversion.results import DAMAGED, ENCRYPTED, Unreadable
from services.docs.conversion.source import Source

_STREAMS = {
    "FileHeader": "hwp",
    "WordDocument": "doc",
    "Workbook": "xls",
    "PowerPoint Document": "ppt",
}


def open_compound(source: Source) -> Any:
    try:
        return olefile.OleFileIO(str(source.path))
    except OSError:
        raise Unreadable(DAMAGED) from None


def stream_in(compound: Any, name: str) -> bytes:
    # olefile hands back what is left of a stream that was cut short.
    content: bytes = compound.openstream(name).read()
    if len(content) < compound.get_size(name):
        raise Unreadable(DAMAGED)
    return content


def format_of_compound(source: Source) -> str | None:
    with open_compound(source) as compound:
        if compound.exists("EncryptedPackage"):
            raise Unreadable(ENCRYPTED)
        return next((name for stream, name in _STREAMS.items() if compound.exists(stream)), None)
