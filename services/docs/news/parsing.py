"""A downloaded feed as items of plain text. It takes a while: call it in a thread."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from html import unescape
from io import BytesIO
from typing import Any
from urllib.parse import urljoin, urlsplit
from xml.etree.ElementTree import Element

import feedparser  # type: ignore[import-untyped]

from services.docs.conversion.html_tree import BLOCKS, parse
from services.docs.news.charsets import decoded
from services.docs.news.dates import published
from services.docs.news.repairs import repaired
from services.docs.news.schemas import BrokenFeed, Download, Item
from services.docs.text import clean, one_line

MAX_ITEMS = 2000
MAX_TITLE, MAX_TEXT, MAX_URL = 300, 50_000, 2000

_UNSEEN = {"script", "style", "template", "noscript", "svg", "iframe"}
_TITLE_FROM_TEXT = 80
_MAX_HTML = 500_000
_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<[!?][^<>]*>|<(/?[A-Za-z][\w:-]*+)[^<>]*?(/?)>|<", re.DOTALL
)
_LEFT_OVER = re.compile(r"&#?\w{1,32};|(<br ?/?>)", re.IGNORECASE)


def items_of(download: Download, zone: tzinfo) -> list[Item]:
    xml = repaired(decoded(download.content, download.charset))
    # A stream, because feedparser would try a string or bytes as an address and as a file's name.
    # Its sanitiser is not needed, as no HTML is kept.
    feed = feedparser.parse(
        BytesIO(xml.encode()),
        response_headers={"content-type": "application/xml; charset=utf-8"},
        sanitize_html=False,
        resolve_relative_uris=False,
    )
    items = [_item(entry, download.url, zone) for entry in feed.entries[:MAX_ITEMS]]
    items = [item for item in items if item.title]
    if feed.bozo and not items:
        raise BrokenFeed("the feed's XML is broken, and no item could be read")
    return items


def _item(entry: Any, feed_url: str, zone: tzinfo) -> Item:
    summary = entry.get("summary_detail") or {"value": entry.get("summary", "")}
    text = max(map(_text, [*entry.get("content", []), summary]), key=len)[:MAX_TEXT]
    title = _title(entry)
    guid = entry.get("id", "").strip()
    link = entry.get("feedburner_origlink") or entry.get("link", "")
    # feedparser offers any id as the link of an item that has none.
    base = "" if link.strip() == guid else feed_url
    return Item(
        title=title or one_line(text)[:_TITLE_FROM_TEXT],
        text=text,
        link=_web_address(base, link),
        guid=guid or None,
        published_at=_date(entry, zone),
    )


def _title(entry: Any) -> str:
    """RSS does not say whether a title is HTML, and feedparser's guess misses some."""
    title = _text(entry.get("title_detail", {}))
    title = _LEFT_OVER.sub(lambda found: " " if found[1] else unescape(found[0]), title)
    return one_line(title)[:MAX_TITLE]


def _date(entry: Any, zone: tzinfo) -> datetime | None:
    fields = dict(entry)
    for name in ("published", "updated"):
        if time := published(fields.get(name, ""), fields.get(f"{name}_parsed"), zone):
            return time
    return None


def _web_address(base: str, link: str) -> str | None:
    with suppress(ValueError):
        parts = urlsplit(address := urljoin(base, link.strip()))
        if link.strip() and parts.scheme in ("http", "https") and parts.hostname:
            return address if len(address) <= MAX_URL else None
    return None


def _text(detail: Any) -> str:
    text = detail.get("value", "")
    if detail.get("type") != "text/plain":
        text = "".join(_pieces(parse(_MARKUP.sub(_bare_tag, text[:_MAX_HTML]))))
    return "\n\n".join(filter(None, map(one_line, clean(text).splitlines())))


def _bare_tag(markup: re.Match[str]) -> str:
    """Python's parser takes quadratic time over tags and quotes that are left open."""
    if markup[1]:
        return f"<{markup[1]}{markup[2]}>"
    return "&lt;" if markup[0] == "<" else ""


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        if child.tag not in _UNSEEN:
            edge = "\n" if child.tag in BLOCKS or child.tag == "br" else ""
            yield from (edge, *_pieces(child), edge)
        yield child.tail or ""
