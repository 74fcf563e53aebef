"""The `#tags` of a memo."""

import re
import unicodedata

from services.docs.memos.markdown import prose

MAX_TAGS = 100
MAX_TAG_LENGTH = 100

# `\w` leaves out combining marks, and so the vowels of Thai and Hindi.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x2000)) if unicodedata.category(c)[0] == "M")
_WORD = rf"[\w{_MARKS}]+"
# A run, because `#여행#제주` is how tags are often typed. `C#` and `##제목` start none.
_RUN = re.compile(rf"(?<![\w/#])(?:#{_WORD}(?:[-/]{_WORD})*)+")
_URL = re.compile(r"(?:://|\bwww\.|\.[a-z]{2,}/)\S*", re.IGNORECASE)


def tags_of(text: str) -> list[str]:
    """In order of appearance, each once, in the case in which it was first written."""
    tags: dict[str, str] = {}
    for run in _RUN.findall(_URL.sub(" ", prose(text))):
        for tag in run.split("#"):
            # `#3` is a number, and `#3분기` a tag.
            if len(tag) <= MAX_TAG_LENGTH and any(map(str.isalpha, tag)):
                tags.setdefault(tag.casefold(), tag)
    return list(tags.values())[:MAX_TAGS]
