"""Tells a memo's prose from its code, by CommonMark's rules."""

import re

from markdown_it import MarkdownIt
from markdown_it.token import Token

# Without HTML, so that a line such as `<회의>` or `<div>` does not swallow the lines after it.
# The default nesting of 20 is only ten levels of list.
_OPTIONS = {"html": False, "maxNesting": 100}
_BLOCKS = MarkdownIt("commonmark", _OPTIONS).disable("inline")
# `text_join` would make the escaped `\#` look like any other.
# The rules for links take seconds over a long run of `[`, so a pattern finds their targets.
_INLINES = MarkdownIt("commonmark", _OPTIONS).disable(["text_join", "link", "image"])
_LINK_TARGET = re.compile(r"\]\((?:[^()\n]|\([^()\n]*+\))*+\)")
_NOT_PROSE = "\ufffc"


def code_lines(text: str) -> set[int]:
    """The numbers, from 0, of the lines in fenced and indented code blocks."""
    return {
        line
        for block in _BLOCKS.parse(text)
        if block.type in ("fence", "code_block") and block.map
        for line in range(*block.map)
    }


def prose(text: str) -> str:
    """What a reader sees, less code, the targets of links, and any escaped `#`."""
    words = "\n".join(
        "".join(map(_words, block.children)) for block in _INLINES.parse(text) if block.children
    )
    return _LINK_TARGET.sub(" ", words)


def _words(token: Token) -> str:
    match token.type:
        case "text":
            return token.content
        case "text_special":
            return token.content.replace("#", _NOT_PROSE)
        case "softbreak" | "hardbreak":
            return "\n"
        case "code_inline" | "link_open" | "link_close":
            return _NOT_PROSE
    return ""
