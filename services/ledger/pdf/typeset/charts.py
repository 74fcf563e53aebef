from collections.abc import Sequence
from typing import Any, NamedTuple

from reportlab.graphics.shapes import Drawing, Rect, String
from reportlab.lib.colors import Color

from services.ledger.pdf.typeset.fonts import BOLD, REGULAR
from services.ledger.pdf.typeset.style import INK, MUTED, PAPER

_ROW, _THICKNESS = 22, 10
_LABEL, _FIGURE, _NOTE = 62, 42, 28


class Bar(NamedTuple):
    label: str
    filled: float  # 0 to 1
    colour: Color
    figure: str
    note: str = ""


def bar_chart(bars: Sequence[Bar], width: float) -> Drawing:
    chart = Drawing(width, _ROW * len(bars), initialFontName=REGULAR)
    track = width - _LABEL - _FIGURE - _NOTE
    for row, bar in enumerate(reversed(bars)):
        bottom = row * _ROW + (_ROW - _THICKNESS) / 2
        for length, colour in ((track, PAPER), (track * bar.filled, bar.colour)):
            if length:
                paint: dict[str, Any] = {"fillColor": colour, "strokeColor": None}
                chart.add(Rect(_LABEL, bottom, length, _THICKNESS, **paint))
        for words, x, anchor, font, colour in (
            (bar.label, 0, "start", REGULAR, INK),
            (bar.figure, width - _NOTE, "end", BOLD, INK),
            (bar.note, width, "end", REGULAR, MUTED),
        ):
            paint = {"fontName": font, "fontSize": 9, "fillColor": colour, "textAnchor": anchor}
            chart.add(String(x, bottom + 1.5, words, **paint))
    return chart
