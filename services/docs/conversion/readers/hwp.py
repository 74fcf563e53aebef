"""HWP 5: a compound file whose streams hold trees of records.

The offsets follow Hancom's published description of the format, 한글 문서 파일 형식 5.0.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from itertools import count, takewhile
from typing import NamedTuple

from services.docs.conversion.compound import open_compound, stream_in
from services.docs.conversion.hangul import Paragraph, Part, Table, blocks_of, level_of_style
from services.docs.conversion.results import (
    DAMAGED,
    ENCRYPTED,
    Conversion,
    Unreadable,
    Unsupported,
)
from services.docs.conversion.source import Source
from services.docs.conversion.writing import document

_COMPRESSED, _DISTRIBUTED = 1, 1 << 2
_LOCKED = 1 << 1 | 1 << 4 | 1 << 8 | 1 << 10  # a password, DRM, a certificate, and both
_CHAR_SHAPE, _PARA_SHAPE, _STYLE = 21, 25, 26
_PARAGRAPH, _TEXT, _RUNS, _CONTROL, _LIST, _TABLE, _EQUATION = 66, 67, 68, 71, 72, 77, 88
# A control's name is stored backwards: these are the header, the footer, a hidden comment and
# the section's settings, which hold its background pages.
_LEFT_OUT = (b"daeh", b"toof", b"tmct", b"dces")
# Most control characters carry seven more code units, which are not text.
_UNITS = re.compile(rb"((?:[\x20-\xff].|.[^\0])+)|([\0\x0a\x0d\x18-\x1f])\0|(.)\0.{14}", re.DOTALL)
_CHARACTERS = {b"\t": " ", b"\n": "\n", b"\x18": "-", b"\x1e": " ", b"\x1f": " "}


class _Record(NamedTuple):
    tag: int
    data: bytes
    children: list["_Record"]


def read(source: Source) -> Conversion:
    with source.path.open("rb") as file:
        if file.read(19) == b"HWP Document File V":
            raise Unsupported("HWP 3 files are not converted: save it as HWPX or a newer HWP")
    with open_compound(source) as compound:
        (flags,) = struct.unpack_from("<I", stream_in(compound, "FileHeader"), 36)
        if flags & _DISTRIBUTED:
            raise Unreadable(
                "the file is distribution-protected (배포용): ask for an ordinary copy"
            )
        if flags & _LOCKED:
            raise Unreadable(ENCRYPTED)

        def records(name: str) -> list[_Record]:
            content = stream_in(compound, name)
            return _tree(_inflated(content, source) if flags & _COMPRESSED else content)

        reader = _Reader(records("DocInfo"))
        later = takewhile(compound.exists, (f"BodyText/Section{n}" for n in count(1)))
        sections = ["BodyText/Section0", *later]
        parts = [part for name in sections for part in reader.parts(records(name))]
    return document(blocks_of(parts), "hwp")


def _inflated(content: bytes, source: Source) -> bytes:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    inflated = inflater.decompress(content, source.bytes_left + 1)
    source.expand(len(inflated))
    if not inflater.eof:
        raise Unreadable(DAMAGED)
    return inflated


def _tree(content: bytes) -> list[_Record]:
    levels: list[list[_Record]] = [[]]
    at = 0
    while at < len(content):
        (header,) = struct.unpack_from("<I", content, at)
        tag, level, size, at = header & 0x3FF, header >> 10 & 0x3FF, header >> 20, at + 4
        if size == 0xFFF:
            (size,), at = struct.unpack_from("<I", content, at), at + 4
        if at + size > len(content):
            raise Unreadable(DAMAGED)
        record, at = _Record(tag, content[at : at + size], []), at + size
        del levels[level + 1 :]
        levels[-1].append(record)
        levels.append(record.children)
    return levels[0]


class _Reader:
    def __init__(self, info: list[_Record]) -> None:
        records = [record for top in info for record in (top, *top.children)]
        sizes = (struct.unpack_from("<i", data, 42)[0] for data in _all(records, _CHAR_SHAPE))
        self._sizes = {index: size / 100 for index, size in enumerate(sizes)}
        self._styles = dict(enumerate(level_of_style(_string(d)) for d in _all(records, _STYLE)))
        shapes = (int.from_bytes(data[:4], "little") for data in _all(records, _PARA_SHAPE))
        self._outlines = {
            index: (bits >> 25 & 7) + 1 for index, bits in enumerate(shapes) if bits >> 23 & 3 == 1
        }

    def parts(self, records: list[_Record]) -> Iterator[Part]:
        for record in records:
            if record.tag == _PARAGRAPH:
                yield self._paragraph(record)
            if record.tag == _EQUATION:
                yield Paragraph(_string(record.data[4:]), 0, None)
            elif record.tag == _CONTROL and record.data.startswith(b" lbt"):
                yield from self._table(record.children)
            elif not (record.tag == _CONTROL and record.data.startswith(_LEFT_OUT)):
                yield from self.parts(record.children)

    def _paragraph(self, record: _Record) -> Paragraph:
        shape, style = struct.unpack_from("<HB", record.data, 8)
        units = b"".join(_all(record.children, _TEXT))
        text = "".join(
            plain.decode("utf-16le", "replace") or _CHARACTERS.get(short or long, "")
            for plain, short, long in _UNITS.findall(units)
        )
        runs = list(struct.iter_unpack("<II", b"".join(_all(record.children, _RUNS))))
        ends = [start for start, _ in runs[1:]] + [len(units) // 2]
        lengths = [(end - start, run) for (start, run), end in zip(runs, ends, strict=False)]
        size = self._sizes.get(max(lengths)[1], 0) if lengths else 0
        return Paragraph(text, size, self._outlines.get(shape) or self._styles.get(style))

    def _table(self, records: list[_Record]) -> Iterator[Part]:
        """A cell's paragraphs follow its header as siblings. A caption comes before the grid."""
        grid = next(index for index, record in enumerate(records) if record.tag == _TABLE)
        yield from self.parts(records[:grid])
        table = Table([])
        held: list[Part] = []
        for record in records[grid + 1 :]:
            if record.tag == _LIST:
                column, row = struct.unpack_from("<HH", record.data, 8)
                held = []
                table.cells.append((row, column, held))
            held += self.parts([record])
        yield table


def _all(records: list[_Record], tag: int) -> list[bytes]:
    return [record.data for record in records if record.tag == tag]


def _string(data: bytes) -> str:
    return data[2 : 2 + 2 * int.from_bytes(data[:2], "little")].decode("utf-16le", "replace")
