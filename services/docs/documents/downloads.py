"""Which bytes of an original a request asks for, and the headers that go with them."""

import re
from importlib.resources import files

import msgspec

from services.docs.documents.originals import Original
from shared.errors import Refusal
from shared.storage.names import as_attachment, as_inline

# Only types that a browser shows without running them. HTML, SVG and XML must never be listed.
_PASSIVE_TYPES = msgspec.json.decode(
    files(__package__).joinpath("media_types.json").read_bytes(), type=dict[str, str]
)
_RANGE = re.compile(r"bytes=\s*([0-9]{0,20})-([0-9]{0,20})", re.IGNORECASE)


def requested_part(original: Original, header: str, if_range: str | None) -> range | None:
    """None is the whole file: RFC 9110 lets us ignore a malformed `Range`, or several ranges."""
    asked = _RANGE.fullmatch(header)
    if asked is None or not any(asked.groups()) or if_range not in (None, _etag(original)):
        return None
    first, last = asked.groups()
    if first and last and int(last) < int(first):
        return None
    size = original.file_size
    if first:
        part = range(int(first), min(int(last) + 1, size) if last else size)
    else:
        part = range(max(size - int(last), 0), size)
    if not part:
        raise Refusal(
            f"'Range' is outside the file's {size} bytes",
            status=416,
            headers={"Content-Range": f"bytes */{size}"},
        )
    return part


def download_headers(original: Original, part: range | None, *, save: bool) -> dict[str, str]:
    passive = _PASSIVE_TYPES.get(original.file_format)
    media_type = passive or "application/octet-stream"
    if original.charset and media_type.startswith("text/"):
        media_type += f"; charset={original.charset}"
    name = original.original_filename
    headers = {
        "Content-Type": media_type,
        "Content-Length": str(original.file_size if part is None else len(part)),
        "Content-Disposition": as_inline(name) if passive and not save else as_attachment(name),
        "Accept-Ranges": "bytes",
        "ETag": _etag(original),
        "X-Content-Type-Options": "nosniff",
        # The URL may hold a token.
        "Cache-Control": "private, no-store",
        "Referrer-Policy": "no-referrer",
    }
    if not passive:
        headers["Content-Security-Policy"] = "sandbox; default-src 'none'"
    if part is not None:
        headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{original.file_size}"
    return headers


def _etag(original: Original) -> str:
    return f'"{original.content_hash}"'
