"""Where a quote stands in its source."""

import re
import unicodedata

# Models respace, recase and unformat what they copy. None of that changes a word or a number.
_IGNORED = set("*_`|\\\"'‘’“”«»「」『』\u200b")
_ELLIPSIS = re.compile(r"\[?(?:\.{3,}|…+)\]?")
_LINE = re.compile(r"[^\r\n]+")
_MARKER = re.compile(r"\s*(?:(?:[-*+>•]|#{1,6}|\d{1,2}[.)])\s+)*")
_SENTENCE_END = re.compile(
    r"""(?<!\b[A-Za-z])(?<!\bMr|\bMs|\bDr|\bNo|\bvs)(?<!\bMrs)[.!?]+["'”’)*]*(?=\s+[^\sa-z\d])"""
    r"|(?<=[가-힣]{2})[.!?]+|(?<=[a-z]{4})[.!?]+(?=\s+\d)|。"
)
# A line this long that does not end a sentence was most likely wrapped.
_WRAPPED_WIDTH = 60

Span = tuple[int, int]


def sentences(passage: str) -> list[Span]:
    """Each sentence, list item and table row."""
    spans = []
    for start, end in _blocks(passage):
        for cut in [*(stop.end() for stop in _SENTENCE_END.finditer(passage, start, end)), end]:
            text = passage[start:cut]
            if any(map(str.isalnum, text)):
                spans.append((cut - len(text.lstrip()), start + len(text.rstrip())))
            start = cut
    return spans


def located(quote: str, passage: str) -> str | None:
    """The whole sentences that hold the quote, so that no cut can hide a "not" or a digit."""
    folded = [(char, at) for at, original in enumerate(passage) for char in _folded(original)]
    haystack = "".join(char for char, _ in folded)
    parts = ["".join(map(_folded, part)).strip(".。") for part in _ELLIPSIS.split(quote)]
    if not any(parts) or not (places := _places(parts, haystack)):
        return None
    start, end = folded[places[0]][1], folded[places[-1]][1]
    touched = [span for span in sentences(passage) if span[0] <= end and start < span[1]]
    return passage[touched[0][0] : touched[-1][1]] if touched else None


def _places(parts: list[str], haystack: str) -> list[int]:
    places, after = [], 0
    for part in filter(None, parts):
        if (at := haystack.find(part, after)) < 0:
            return []
        after = at + len(part)
        places += [at, after - 1]
    return places


def _folded(char: str) -> str:
    if char.isspace() or char in _IGNORED:
        return ""
    if unicodedata.category(char) == "Pd":
        return "-"
    return unicodedata.normalize("NFKC", char).casefold()


def _blocks(passage: str) -> list[Span]:
    blocks: list[Span] = []
    continues_at = None
    for line in _LINE.finditer(passage):
        marker = _MARKER.match(line[0])
        assert marker is not None
        text = line[0].strip()
        stands_alone = text.startswith(("#", "|"))
        adjacent = continues_at and passage[continues_at : line.start()] in ("\n", "\r\n")
        if adjacent and not stands_alone and not marker[0].strip():
            blocks[-1] = (blocks[-1][0], line.end())
        else:
            blocks.append((line.start() + marker.end(), line.end()))
        width = len(text) + sum(unicodedata.east_asian_width(char) == "W" for char in text)
        wrapped = width >= _WRAPPED_WIDTH and not stands_alone and text[-1] not in ".!?。"
        continues_at = line.end() if wrapped else None
    return blocks
