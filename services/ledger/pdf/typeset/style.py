"""The page's measures and colours, and the pieces that every section is made of."""

from collections.abc import Sequence
from typing import Any, Literal
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, KeepTogether, Paragraph, Table

from services.ledger.pdf.typeset.fonts import BOLD, REGULAR, printable

MARGIN = 48
WIDTH = A4[0] - 2 * MARGIN

INK, MUTED, RULE = HexColor("#1F2430"), HexColor("#646B78"), HexColor("#D9D6CE")
PAPER, ACCENT = HexColor("#F6F4EF"), HexColor("#8C2F2B")
# The five traditional colours, dark enough to read: metal's white is grey, and water's black blue.
COLOURS = {
    "wood": HexColor("#2E7D55"),
    "fire": HexColor("#C0402F"),
    "earth": HexColor("#A3741A"),
    "metal": HexColor("#6B7480"),
    "water": HexColor("#24487A"),
}

Cell = Flowable | Sequence[Flowable] | str
Align = Literal["left", "center", "right"]
_ALIGNMENTS: dict[Align, Any] = {"left": TA_LEFT, "center": TA_CENTER, "right": TA_RIGHT}


def text(
    words: str, size: float = 9, colour: Color = INK, *, bold: bool = False, align: Align = "left"
) -> Paragraph:
    """The only way that words reach a paragraph, which would read them as markup."""
    style = ParagraphStyle(
        "text",
        fontName=BOLD if bold else REGULAR,
        fontSize=size,
        leading=size * (1.5 if size < 12 else 1.3),
        textColor=colour,
        alignment=_ALIGNMENTS[align],
    )
    return Paragraph(escape(printable(words)), style)


def tint(colour: Color) -> Color:
    return Color(*(0.9 + 0.1 * part for part in colour.rgb()))


def grid(
    rows: Sequence[Sequence[Cell]], widths: Sequence[float], *commands: Any, header: bool = False
) -> Table:
    """A table as wide as `widths`, whose header is repeated on each page that it runs on to."""
    plain: list[Any] = [
        ("FONTNAME", (0, 0), (-1, -1), REGULAR),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
    ]
    if header:
        plain.append(("BACKGROUND", (0, 0), (-1, 0), PAPER))
    return Table([*map(list, rows)], widths, style=[*plain, *commands], repeatRows=int(header))


def ruled() -> Any:
    return ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)


def padded(vertical: float, horizontal: float = 6) -> list[Any]:
    sides = {"TOP": vertical, "BOTTOM": vertical, "LEFT": horizontal, "RIGHT": horizontal}
    return [(f"{side}PADDING", (0, 0), (-1, -1), size) for side, size in sides.items()]


def facts(
    pairs: Sequence[tuple[str, str]], widths: tuple[float, float], padding: float = 4
) -> Table:
    rows = [[text(label, 8.5, MUTED), text(value, 9.5)] for label, value in pairs]
    return grid(rows, widths, ruled(), *padded(padding))


def section(title: str, note: str, *content: Flowable) -> Flowable:
    heading = grid(
        [[text(title, 13, bold=True), text(note, 8, MUTED, align="right")]],
        [130, WIDTH - 130],
        *padded(5, 0),
        ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.9, INK),
    )
    heading.spaceBefore, heading.spaceAfter = 16, 7
    return KeepTogether([heading, *content])
