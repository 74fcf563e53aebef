"""HTML as a tree, closing the tags that pages leave open. It needs only the standard library."""

from html.parser import HTMLParser
from xml.etree.ElementTree import Element, SubElement

HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
BLOCKS = HEADINGS | {
    *("address", "article", "aside", "blockquote", "body", "caption", "center", "dd", "details"),
    *("div", "dl", "dt", "fieldset", "figcaption", "figure", "footer", "form", "header", "hr"),
    *("html", "li", "main", "nav", "ol", "p", "pre", "section", "summary", "table", "td", "th"),
    *("tr", "ul"),
}
_VOID = {
    "area",
    "base",
    "br",
    "col",
    "embed",
    "hr",
    "img",
    "input",
    "link",
    "meta",
    "source",
    "wbr",
}
_CELLS = {"td", "th", "caption"}
_SECTIONS = {"thead", "tbody", "tfoot"}
# For each tag, the open ones that it ends, and those beyond which it does not look.
_ENDS = {
    **dict.fromkeys(BLOCKS, ({"p"}, _CELLS | {"table"})),
    **dict.fromkeys(HEADINGS, (HEADINGS | {"p"}, _CELLS | {"table"})),
    **dict.fromkeys(_CELLS, (_CELLS, {"table"})),
    **dict.fromkeys(_SECTIONS, (_CELLS | _SECTIONS | {"tr"}, {"table"})),
    **dict.fromkeys(("dd", "dt"), ({"dd", "dt"}, {"dl", "table"})),
    "tr": (_CELLS | {"tr"}, {"table"}),
    "li": ({"li"}, {"ol", "ul", "table"}),
    "a": ({"a"}, {"table"}),
}
# Old pages open <font> a thousand times and never close it. Browsers flatten these too.
_MAX_DEPTH = 120


def parse(html: str) -> Element:
    builder = _Builder()
    builder.feed(html)
    builder.close()
    return builder.open[0]


class _Builder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("html")]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ENDS:
            self._end(*_ENDS[tag], outermost=True)
        element = SubElement(self.open[-1], tag, {name: value or "" for name, value in attrs})
        if tag not in _VOID and len(self.open) < _MAX_DEPTH + 30 * (tag in BLOCKS):
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        self._end(HEADINGS if tag in HEADINGS else {tag}, {"table"}, outermost=False)

    def handle_data(self, data: str) -> None:
        parent = self.open[-1]
        if len(parent):
            parent[-1].tail = (parent[-1].tail or "") + data
        else:
            parent.text = (parent.text or "") + data

    def parse_marked_section(self, i: int, report: bool = True) -> int:
        """Python refuses a `<![…` with an unknown keyword. Browsers take it for a comment."""
        try:
            return super().parse_marked_section(i, report)
        except AssertionError:
            return self.parse_bogus_comment(i)

    def _end(self, tags: set[str], fences: set[str], *, outermost: bool) -> None:
        for depth in range(len(self.open) - 1, 0, -1):
            tag = self.open[depth].tag
            if tag in tags:
                del self.open[depth:]
                if not outermost:
                    return
            elif tag in fences:
                return
