"""A file's bytes as text, in whichever charset an editor saved it."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from services.docs.conversion.results import Unreadable
from services.docs.text import tidy_text

_MARKS = {
    # Before UTF-16's, with which one of them begins.
    codecs.BOM_UTF32_LE: "utf-32le",
    codecs.BOM_UTF32_BE: "utf-32be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
# Text labelled EUC-KR is written by Windows in its superset.
_CODECS = {"euc-kr": "cp949", "iso-8859-1": "cp1252"}
# Not tab, the line and page breaks, or the escape that colours a log.
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_ASCII = re.compile("[\t\n\r -~]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_LATIN = re.compile("[A-Za-z]")
_LABELS = re.compile(r"iso-8859-([1-9]|15)|windows-125[0-8]|shift_jis|euc-jp|gbk|gb2312|big5")
_SAMPLE = 8192
_STRAY_CONTROLS = 2
# Another charset's bytes make valid UTF-8 by chance, but far less often than they make none.
_SOUND_PER_STRAY = 20


class Decoded(NamedTuple):
    text: str
    # Under the name that browsers know.
    charset: str
    # For the user, if some bytes could not be read.
    damage: str | None = None


def read_text(content: bytes, *, whole: bool = True, declared: str | None = None) -> Decoded:
    for charset in _charsets(content, declared):
        try:
            text, _, damage = _decode(content, charset, whole)
        except UnicodeError:
            continue
        if charset == "euc-kr" and _is_western(text):
            continue
        sample = text[:_SAMPLE]
        if len(_CONTROL.findall(sample)) <= _STRAY_CONTROLS + len(sample) // 100:
            return Decoded(tidy_text(text), charset, damage)
    raise Unreadable(
        "the file is not text in UTF-8, UTF-16 or CP949, or is cut short: save it as UTF-8"
    )


def _decode(content: bytes, charset: str, whole: bool) -> Decoded:
    decoder = codecs.getincrementaldecoder(_CODECS.get(charset, charset))
    try:
        return Decoded(decoder().decode(content, final=whole), charset)
    except UnicodeDecodeError as error:
        # A file that ends inside a character was cut short, and more than a byte is missing.
        if charset != "utf-8" or error.reason == "unexpected end of data":
            raise
        text = decoder("replace").decode(content, final=whole)
        strays = text.count("\ufffd") - content.count("\ufffd".encode())
        sound = len(text) - len(text.encode("ascii", "ignore")) - strays
        if sound < _SOUND_PER_STRAY * strays:
            raise
        line = content.count(b"\n", 0, error.start) + 1
        damage = f"bytes that are not UTF-8 were replaced with U+FFFD, the first in line {line:,}"
        return Decoded(text, charset, damage)


def _is_western(text: str) -> bool:
    """CP949 takes the curly apostrophe of Windows-1252 and the next letter for a rare syllable."""
    foreign = [*islice(_NOT_ASCII.finditer(text), _SAMPLE)]
    slips = sum(
        found[0].encode("cp949")[-1:].isalpha()
        and bool(_LATIN.search(text, max(0, found.start() - 1), found.end() + 1))
        for found in foreign
    )
    return slips > len(foreign) / 2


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
