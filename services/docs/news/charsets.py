"""A feed's bytes as text. Its labels are often wrong, so the bytes are asked first."""

import codecs
import re

_DECLARED = re.compile(rb"""<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})""")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_HANGUL = re.compile("[가-힣]")
# Under the names that browsers know, each read as the superset that Windows writes.
_KOREAN = dict.fromkeys(("euc-kr", "euckr", "cp949", "ms949", "ks_c_5601-1987"), "cp949")
_NEIGHBOURS = {
    **dict.fromkeys(("gb2312", "gbk", "gb18030"), "gb18030"),
    "big5": "cp950",
    "euc-jp": "euc_jp",
    "shift_jis": "cp932",
}
_ONE_BYTE = re.compile(r"iso-8859-([2-9]|1[35])|windows-125[0-8]|koi8-[ru]")


def decoded(content: bytes, header_charset: str | None) -> str:
    """Never fails: publishers cut summaries in the middle of a character, which is then dropped."""
    declared = _DECLARED.search(content[:1024])
    labels = [each.lower() for each in (declared and declared[1].decode(), header_charset) if each]
    return content.decode(_codec(content, labels), "ignore")


def _codec(content: bytes, labels: list[str]) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    as_utf8 = _NOT_ASCII.findall(content.decode("utf-8", "replace"))
    if as_utf8.count("\ufffd") <= len(as_utf8) / 4:
        return "utf-8-sig"
    # Chinese and Japanese can pass for Korean, and no server names their charsets by default.
    for label in labels:
        if label in _NEIGHBOURS:
            return _NEIGHBOURS[label]
    if _reads_as_korean(content) or any(label in _KOREAN for label in labels):
        return "cp949"
    for label in filter(_ONE_BYTE.fullmatch, labels):
        return label
    return "cp1252"


def _reads_as_korean(content: bytes) -> bool:
    # Not CP949, in which an accented letter and its neighbour would make a rare syllable.
    text = content.decode("euc_kr", "replace")
    return len(_HANGUL.findall(text)) > len(_NOT_ASCII.findall(text)) / 2
