"""The faults of feeds in the wild that feedparser would fail on, or would read as other text."""

import re
from html import escape, unescape

from services.docs.news.schemas import BrokenFeed

_ROOT = re.compile(r"<((?:\w{1,20}:)?(?:rss|feed|RDF))[\s>]")
_ITEM_END = re.compile(r"</(?:\w{1,20}:)?(?:item|entry)\s*>")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# CDATA and comments are matched too, so that what is inside them is left alone.
_UNESCAPED = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z))|&(?:#?\w{1,32};)?|<(?![^<>]*>)", re.DOTALL
)


def repaired(xml: str) -> str:
    # What comes before the root goes: a declaration that names the former charset, a server's
    # warnings, and a DOCTYPE with its entities.
    if (root := _ROOT.search(xml)) is None:
        raise BrokenFeed("the answer is not RSS or Atom")
    xml = _FORBIDDEN.sub("", xml[root.start() :])
    if f"</{root[1]}" not in xml:
        xml = _whole_items(xml)
    return _UNESCAPED.sub(_escaped, xml)


def _whole_items(xml: str) -> str:
    """Half an item may lack its link, and would be stored again once it arrives whole."""
    if not (ends := [end.end() for end in _ITEM_END.finditer(xml)]):
        raise BrokenFeed("the feed is cut short")
    return xml[: ends[-1]]


def _escaped(found: re.Match[str]) -> str:
    """A bare `&` or `<` is text. HTML's entities, and numbers of no character, are not XML."""
    if found[1]:
        return found[0]
    return escape(_FORBIDDEN.sub("", unescape(found[0])))
