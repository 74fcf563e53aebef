"""Hancom's XML format (OWPML, KS X 6101)."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from services.docs.conversion.archives import open_archive, xml_in
from services.docs.conversion.hangul import Paragraph, Part, Table, blocks_of, level_of_style
from services.docs.conversion.results import DAMAGED, ENCRYPTED, Conversion, Unreadable
from services.docs.conversion.source import Source
from services.docs.conversion.writing import document

_MANIFEST, _HEADER = "META-INF/manifest.xml", "Contents/header.xml"
_SECTION = re.compile(r"Contents/section(\d+)\.xml")
# `default` repeats its sibling `case` for older programs.
_LEFT_OUT = {"header", "footer", "hiddenComment", "secPr", "default"}
_IN_TEXT = {"lineBreak": "\n", "tab": " ", "nbSpace": " ", "fwSpace": " ", "hyphen": "-"}


def read(source: Source) -> Conversion:
    with open_archive(source, "an HWPX document") as archive:
        names = archive.namelist()
        if _MANIFEST in names and b"encryption-data" in archive.read(_MANIFEST):
            raise Unreadable(f"{ENCRYPTED} (it may be distribution-protected)")
        sections = sorted((int(m[1]), m[0]) for m in map(_SECTION.fullmatch, names) if m)
        if not sections:
            raise Unreadable(f"{DAMAGED}: it has no sections")
        reader = _Reader(xml_in(archive, _HEADER) if _HEADER in names else Element("head"))
        parts = [part for _, name in sections for part in reader.parts(xml_in(archive, name))]
    return document(blocks_of(parts), "hwpx")


class _Reader:
    def __init__(self, header: Element) -> None:
        self._sizes = {
            shape.get("id"): int(shape.get("height", 0)) / 100
            for shape in header.iterfind(".//{*}charPr")
        }
        self._styles = {
            style.get("id"): level_of_style(style.get("name", ""))
            for style in header.iterfind(".//{*}style")
        }
        self._outlines = {
            shape.get("id"): int(outline.get("level", 0)) + 1
            for shape in header.iterfind(".//{*}paraPr")
            for outline in shape.iterfind(".//{*}heading[@type='OUTLINE']")
        }

    def parts(self, parent: Element) -> Iterator[Part]:
        for child in parent:
            if _name(child) == "p":
                yield self._paragraph(child)
                yield from self.parts(child)
            elif _name(child) == "tbl":
                for caption in child.iterfind("{*}caption"):
                    yield from self.parts(caption)
                yield self._table(child)
            elif _name(child) == "equation":
                yield Paragraph(child.findtext("{*}script", ""), 0, None)
            elif _name(child) not in _LEFT_OUT:
                yield from self.parts(child)

    def _paragraph(self, element: Element) -> Paragraph:
        runs = [
            ("".join(map(_text, run.iterfind("{*}t"))), self._sizes.get(run.get("charPrIDRef"), 0))
            for run in element.iterfind("{*}run")
        ]
        level = self._outlines.get(element.get("paraPrIDRef"))
        return Paragraph(
            "".join(text for text, _ in runs),
            max(runs, key=lambda run: len(run[0].strip()), default=("", 0))[1],
            level or self._styles.get(element.get("styleIDRef")),
        )

    def _table(self, element: Element) -> Table:
        table = Table([])
        for row, cells in enumerate(element.iterfind("{*}tr")):
            for column, cell in enumerate(cells.iterfind("{*}tc")):
                address = next((found.attrib for found in cell.iterfind("{*}cellAddr")), {})
                place = int(address.get("rowAddr", row)), int(address.get("colAddr", column))
                table.cells.append((*place, list(self.parts(cell))))
        return table


def _text(element: Element) -> str:
    marks = (_IN_TEXT.get(_name(mark), _text(mark)) + (mark.tail or "") for mark in element)
    return (element.text or "") + "".join(marks)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
