"""A file's bytes as text, in whichever charset an editor saved it."""

import codecs
import re
from collections.abc import Iterator

from services.docs.conversion.results import Unreadable
from services.docs.text import tidy_text

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
# Text labelled EUC-KR is written by Windows in its superset.
_CODECS = {"euc-kr": "cp949", "iso-8859-1": "cp1252"}
# Not tab, the line and page breaks, or the escape that colours a log.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_ASCII = re.compile("[\t\n\r -~]")
_LABELS = re.compile(r"iso-8859-([1-9]|15)|windows-125[0-8]|shift_jis|euc-jp|gbk|gb2312|big5")
_SAMPLE = 8192
_STRAY_CONTROLS = 2


def read_text(
    content: bytes, *, whole: bool = True, declared: str | None = None
) -> tuple[str, str]:
    """The text, and its charset under the name that browsers know."""
    for charset in _charsets(content, declared):
        try:
            decoder = codecs.getincrementaldecoder(_CODECS.get(charset, charset))
            text = decoder().decode(content, final=whole)
        except UnicodeError:
            continue
        sample = text[:_SAMPLE]
        if len(_CONTROL.findall(sample)) <= _STRAY_CONTROLS + len(sample) // 100:
            return tidy_text(text), charset
    raise Unreadable("the file is not text in UTF-8, UTF-16 or CP949, or is cut short")


def _charsets(content: bytes, declared: str | None) -> Iterator[str]:
    for mark, charset in _MARKS.items():
        if content.startswith(mark):
            yield charset
            return
    yield "utf-8"
    # Almost any bytes decode as UTF-16. Without a mark, its spaces and line ends give it away.
    sample = content[:_SAMPLE]
    ascii_count, charset = max(
        (len(_ASCII.findall(sample.decode(order, "ignore"))), order)
        for order in ("utf-16be", "utf-16le")
    )
    if ascii_count > len(sample) // 40:
        yield charset
    # A label comes this late because editors keep it when they save in another charset.
    if declared and _LABELS.fullmatch(declared):
        yield declared
    yield "euc-kr"
