"""Text as editors save it, read into one form: composed, with LF, and fit for PostgreSQL."""

import codecs
import re
from collections.abc import Iterator
from unicodedata import normalize

from services.docs.conversion.results import Unreadable
from shared.wire.text import storable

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
_LONG_RUN = re.compile(r"([^\w\s\x00-\x7f]{64})")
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
            lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return clean(lines), charset
    raise Unreadable("the file is not text in UTF-8, UTF-16 or CP949, or is cut short")


def one_line(text: str) -> str:
    return " ".join(text.split())


def clean(text: str) -> str:
    text = storable(text)
    if text.isascii():
        return text
    # Composing is quadratic in a run of combining marks, and holds the interpreter's lock.
    return "".join(normalize("NFC", piece) for piece in _LONG_RUN.split(text))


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
