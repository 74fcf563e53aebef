"""Markdown and plain text, which are read alike so that the extension does not matter."""

from services.docs.conversion.front_matter import split_front_matter
from services.docs.conversion.results import Conversion, Unreadable
from services.docs.conversion.text import read_text

_MAX_TITLE = 500


def from_markdown(content: bytes) -> Conversion:
    text, charset = read_text(content)
    if not text.strip():
        raise Unreadable("the file is empty")
    front_matter, body = split_front_matter(text)
    return Conversion(
        "completed",
        markdown=body,
        title=_title((front_matter or {}).get("title")),
        front_matter=front_matter,
        quality={"charset": charset},
        engine="text",
        engine_version="1",
    )


def _title(value: object) -> str | None:
    if type(value) not in (str, int, float):
        return None
    return " ".join(str(value).split())[:_MAX_TITLE] or None
