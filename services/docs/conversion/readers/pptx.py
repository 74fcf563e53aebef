"""Slides: each title as a heading, then the shapes from top to bottom, then the notes."""

from collections.abc import Iterator
from typing import Any

import pptx
from pptx.package import Package
from pptx.shapes.group import GroupShape

from services.docs.conversion.archives import open_archive
from services.docs.conversion.results import Conversion
from services.docs.conversion.source import Source
from services.docs.conversion.writing import document, heading, literal, paragraph, text_table
from services.docs.text import one_line

_FURNITURE = {"SLIDE_NUMBER", "DATE", "FOOTER"}
_BULLETED = {"BODY", "OBJECT"}


def read(source: Source) -> Conversion:
    open_archive(source, "a PowerPoint file").close()
    # `pptx.Presentation` refuses a slide show or a template, which hold the same slides.
    slides = Package.open(str(source.path)).presentation_part.presentation.slides
    blocks = (block for slide in slides for block in _slide(slide))
    return document(blocks, "python-pptx", pptx.__version__)


def _slide(slide: Any) -> Iterator[str]:
    title = slide.shapes.title
    if title is not None:
        yield heading(1, literal(title.text))
    yield from _shapes([shape for shape in slide.shapes if shape != title])
    if slide.has_notes_slide and (notes := slide.notes_slide.notes_text_frame) is not None:
        yield "\n".join(f"> {line}" for line in paragraph(literal(notes.text)).splitlines())


def _shapes(shapes: Any) -> Iterator[str]:
    for shape in sorted(shapes, key=lambda shape: (shape.top or 0, shape.left or 0)):
        role = shape.placeholder_format.type.name if shape.is_placeholder else None
        if isinstance(shape, GroupShape):
            yield from _shapes(shape.shapes)
        elif getattr(shape, "has_table", False):
            yield text_table([cell.text for cell in row.cells] for row in shape.table.rows)
        elif getattr(shape, "has_chart", False):
            yield from _chart(shape.chart)
        elif shape.has_text_frame and role in _BULLETED:
            points = (point for point in shape.text_frame.paragraphs if point.text.strip())
            yield "\n".join(f"{'  ' * p.level}- {literal(one_line(p.text))}" for p in points)
        elif shape.has_text_frame and role not in _FURNITURE:
            yield paragraph(literal(shape.text_frame.text))


def _chart(chart: Any) -> Iterator[str]:
    if chart.has_title and chart.chart_title.has_text_frame:
        yield paragraph(literal(chart.chart_title.text_frame.text))
    try:
        for plot in chart.plots:
            rows = [["", *map(str, plot.categories)]]
            for series in plot.series:
                values = ("" if value is None else f"{value:.15g}" for value in series.values)
                rows.append([series.name, *values])
            yield text_table(rows)
    except (ValueError, NotImplementedError):
        # python-pptx cannot read the data of 3-D and stock charts.
        return
