"""Reads the multipart field `file` as it arrives. Litestar's parser would spool it first."""

import re
from collections.abc import AsyncIterator
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from litestar.exceptions import HTTPException
from multipart import (  # type: ignore[import-untyped]
    MultipartError,
    MultipartSegment,
    PushMultipartParser,
    parse_options_header,
)

from shared.errors import InvalidField, MissingField, TooLarge
from shared.web.request import WireRequest

FIELD = "file"
_MAX_PARTS = 64
_EXTENDED_NAME = re.compile(r""";\s*filename\*=utf-8'[\w-]*'([^\s;"]+)""", re.IGNORECASE)

# A part's headers, some of its bytes, or its end.
_Events = AsyncIterator[MultipartSegment | bytes | None]


class Upload(NamedTuple):
    name: str
    media_type: str | None
    content: AsyncIterator[bytes]


async def open_upload(request: WireRequest, limit: int) -> Upload:
    """Reads up to the file's first byte."""
    events = _events(request, limit)
    async for event in events:
        if _is_file(event):
            assert isinstance(event, MultipartSegment)
            return Upload(_name(event), event.content_type, _content(events, limit))
    raise MissingField(FIELD)


async def _events(request: WireRequest, limit: int) -> _Events:
    media_type, options = parse_options_header(request.headers.get("content-type", ""))
    if media_type != "multipart/form-data" or not options.get("boundary"):
        raise InvalidField(FIELD, "must be sent as multipart/form-data, with a boundary")
    try:
        # Latin-1 keeps the bytes of a file name, whose charset `_name` works out.
        with PushMultipartParser(
            options["boundary"], max_segment_count=_MAX_PARTS, header_charset="latin-1"
        ) as parser:
            async for chunk in request.stream():
                for event in parser.parse(chunk):
                    yield event
    except MultipartError as error:
        raise InvalidField("body", f"is not valid multipart/form-data: {error.args[0]}") from None
    except HTTPException as error:
        if error.status_code == 413:
            raise _too_large(limit) from None
        raise


async def _content(events: _Events, limit: int) -> AsyncIterator[bytes]:
    size = 0
    async for event in events:
        if not isinstance(event, bytes):
            break
        size += len(event)
        if size > limit:
            raise _too_large(limit)
        yield event
    # The file ends only when the body does, so a request that turns out bad stores nothing.
    async for event in events:
        if _is_file(event):
            raise InvalidField(FIELD, "was sent more than once: upload one file a request")


def _is_file(event: object) -> bool:
    return isinstance(event, MultipartSegment) and event.name == FIELD


def _name(part: MultipartSegment) -> str:
    # RFC 7578 forbids `filename*`, but .NET sends it, beside a `filename` in MIME encoding.
    if extended := _EXTENDED_NAME.search(part["Content-Disposition"]):
        sent = unquote_to_bytes(extended[1].encode("latin-1"))
    elif part.filename:
        sent = part.filename.encode("latin-1")
    else:
        raise InvalidField(FIELD, "must be a file, with a file name")
    try:
        return sent.decode()
    except UnicodeDecodeError:
        # curl on Korean Windows sends the name in the console's code page.
        return sent.decode("cp949", "replace")


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"'{FIELD}' is larger than {limit} bytes", field=FIELD)
