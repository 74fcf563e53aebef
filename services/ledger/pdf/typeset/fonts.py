"""Noto Sans KR, under the SIL Open Font License, which its package carries beside it.

It comes as one variable font, and ReportLab would embed its default weight, a hairline. Making
whole static fonts of its 23,000 characters is slow, so only those of one document are drawn.
"""

import unicodedata
from functools import cache
from importlib.resources import files
from io import BytesIO
from typing import Any

from fontTools.fontBuilder import FontBuilder  # type: ignore[import-untyped]
from fontTools.pens.ttGlyphPen import TTGlyphPen  # type: ignore[import-untyped]
from fontTools.ttLib import TTFont as FontFile  # type: ignore[import-untyped]
from reportlab.pdfbase.pdfmetrics import registerFont, registerFontFamily
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "NotoSansKR-Regular", "NotoSansKR-Bold"
NO_GLYPH = "□"
FOLDER = files("justmytype_intl_cjk") / "fonts/ofl/notosanskr"

_WEIGHTS = {REGULAR: 400, BOLD: 700}
_ASCII = "".join(map(chr, range(0x20, 0x7F)))
_COPYRIGHT = 0  # an id in the font's table of names


def printable(text: str) -> str:
    """One line, without invisible characters, and with a box for each that the font lacks."""
    # A name typed on a Mac may arrive as separate jamo, which NFC joins into syllables.
    line = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(
        character if ord(character) in _glyph_names() else NO_GLYPH
        for character in line
        if unicodedata.category(character) not in ("Cc", "Cf", "Mn", "Me")
    ).strip()


def register_fonts(text: str) -> None:
    """Makes both weights available, with ASCII and the characters of `text`.

    Once a process: ReportLab keeps the first font that it is given under a name.
    """
    wanted = sorted({*map(ord, text + _ASCII)} & _glyph_names().keys())
    for name, weight in _WEIGHTS.items():
        cut = _cut(name, weight, {code: _glyph_names()[code] for code in wanted})
        registerFont(TTFont(name, cut))
    registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD)


@cache
def _source() -> Any:
    return FontFile(str(FOLDER / "NotoSansKR[wght].ttf"), lazy=True)


@cache
def _glyph_names() -> dict[int, str]:
    return dict(_source().getBestCmap())


def _cut(name: str, weight: int, characters: dict[int, str]) -> BytesIO:
    source = _source()
    shapes = source.getGlyphSet(location={"wght": weight})
    outlines, metrics = {}, {}
    for glyph_name in dict.fromkeys([".notdef", *characters.values()]):
        shape, pen = shapes[glyph_name], TTGlyphPen(None)
        shape.draw(pen)
        outlines[glyph_name] = outline = pen.glyph()
        outline.recalcBounds(None)
        metrics[glyph_name] = (round(shape.width), outline.xMin)

    font, heights = FontBuilder(source["head"].unitsPerEm), source["OS/2"]
    font.updateHead(created=source["head"].created, modified=source["head"].modified)
    font.setupGlyphOrder([*outlines])
    font.setupCharacterMap(characters)
    font.setupGlyf(outlines)
    font.setupHorizontalMetrics(metrics)
    font.setupHorizontalHeader(ascent=heights.sTypoAscender, descent=heights.sTypoDescender)
    font.setupNameTable(
        {"psName": name, "copyright": source["name"].getDebugName(_COPYRIGHT)}, mac=False
    )
    font.setupOS2(
        usWeightClass=weight,
        fsType=heights.fsType,
        sTypoAscender=heights.sTypoAscender,
        sTypoDescender=heights.sTypoDescender,
        sCapHeight=heights.sCapHeight,
    )
    font.setupPost(keepGlyphNames=False)
    font.save(file := BytesIO())
    file.seek(0)
    return file
