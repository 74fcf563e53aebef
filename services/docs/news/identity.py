"""What makes two items the same article: its link, its id, or its words."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from importlib.resources import files
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from services.docs.conversion.writing import literal, paragraph
from services.docs.news.schemas import Article, Item

_TRACKING = (files(__package__) / "tracking_parameters.txt").read_text("utf-8").split()


def articles_of(items: list[Item], feed_url: str) -> list[Article]:
    links = [canonical(item.link) if item.link else None for item in items]
    guids = [_guid(item.guid, feed_url) if item.guid else None for item in items]
    titles = [item.title for item in items]
    # Some feeds give every item one link, or one id. Trusting it would leave a single article.
    reused_links = _reused(zip(links, guids, titles, strict=True))
    reused_guids = _reused(zip(guids, links, titles, strict=True))
    articles = []
    for item, link, guid in zip(items, links, guids, strict=True):
        names = ({link} - reused_links) | ({guid} - reused_guids)
        # A site's front page names no article.
        marks = {_mark(name) for name in names if name and not name.endswith("/?")}
        marks |= _marks_of_words(item, is_named=bool(marks))
        articles.append(Article(item, _markdown(item.text), frozenset(marks)))
    return articles


def unseen(articles: list[Article], known: set[bytes]) -> list[Article]:
    """Those that share no mark with the known ones, or with an earlier one of the list."""
    new, seen = [], set(known)
    for article in articles:
        if seen.isdisjoint(article.marks):
            new.append(article)
        seen |= article.marks
    return new


def canonical(link: str) -> str:
    """Without what differs between two links to one page. It is compared, never opened."""
    parts = urlsplit(link)
    query = sorted(
        (name, value)
        for name, value in parse_qsl(parts.query, keep_blank_values=True, errors="backslashreplace")
        if not any(fnmatchcase(name.lower(), pattern) for pattern in _TRACKING)
        and value.lower() != "rss"
    )
    path = unquote(parts.path, errors="backslashreplace").partition(";jsessionid=")[0]
    # A fragment is a place in the page, unless the page routes by it.
    route = parts.fragment if parts.fragment.startswith(("/", "!")) else ""
    host = (parts.hostname or "").removeprefix("www.")
    return f"{host}{path.rstrip('/') or '/'}?{urlencode(query)}{route}"


def _guid(guid: str, feed_url: str) -> str:
    """An id such as `17` means something only within its feed."""
    if guid.startswith(("http://", "https://")) and "[" not in guid and guid.isascii():
        # With its fragment: the entries of a live blog or a changelog are places in one page.
        return canonical(guid) + guid.partition("#")[2]
    return guid if guid.startswith(("urn:", "tag:")) else f"{canonical(feed_url)} {guid}"


def _reused(rows: Iterable[tuple[str | None, str | None, str]]) -> set[str | None]:
    """The names that stand on items which differ both in their other name and in their title."""
    others, titles = defaultdict(set), defaultdict(set)
    for name, other, title in rows:
        others[name].add(other)
        titles[name].add(title)
    return {name for name in others if len(others[name]) > 1 and len(titles[name]) > 1}


def _marks_of_words(item: Item, *, is_named: bool) -> set[bytes]:
    time = item.published_at
    marks = set()
    if item.text:
        # With the day, since a column may have the same title and blurb every morning.
        marks.add(_mark(item.title, item.text, time and time.date()))
    if not is_named:
        marks.add(_mark(item.title, item.text))
        if time:
            marks.add(_mark(item.title, time))
    return marks


def _mark(*parts: object) -> bytes:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).digest()[:16]


def _markdown(text: str) -> str:
    return "\n\n".join(paragraph(literal(block)) for block in text.split("\n\n"))
