"""Workbooks: a heading and a table for each visible sheet, with the values last calculated."""

import re
from datetime import datetime, time
from typing import Any

import openpyxl  # type: ignore[import-untyped]

from services.docs.conversion.archives import open_archive
from services.docs.conversion.results import Conversion
from services.docs.conversion.source import MAX_MARKDOWN, Source
from services.docs.conversion.writing import (
    document,
    heading,
    literal,
    paragraph,
    split_titles,
    text_table,
)

_QUOTED = re.compile(r'"[^"]*"|\\.')


def read(source: Source) -> Conversion:
    open_archive(source, "an Excel workbook").close()
    blocks: list[str] = []
    size, stopped = 0, None
    # Given a path, openpyxl would judge the file by its extension.
    with source.path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible" or stopped:
                continue
            # Many programs write a wrong size, and openpyxl would trust it.
            sheet.reset_dimensions()
            rows = []
            for number, cells in enumerate(sheet.iter_rows(), 1):
                row = [_shown(cell) for cell in cells]
                while row and not row[-1]:
                    row.pop()
                size += sum(len(cell) + 3 for cell in row)
                if size > MAX_MARKDOWN or source.seconds_left < 0:
                    stopped = f"the workbook is too large: it was read up to row {number:,}"
                    break
                rows.append(row)
            titles, table = split_titles(rows)
            if table:
                lines = (paragraph(literal(title)) for title in titles)
                blocks += [heading(1, literal(sheet.title)), *lines, text_table(table)]
    result = document(blocks, "openpyxl", openpyxl.__version__)
    return result.lacking(stopped)


def _shown(cell: Any) -> str:
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case datetime() if value.time() == time():
            return value.date().isoformat()
        case int() | float() if "%" in _QUOTED.sub("", cell.number_format or ""):
            return f"{value * 100:.13g}%"
        case int() if re.fullmatch("0+", cell.number_format or ""):
            return str(value).zfill(len(cell.number_format))
        case float():
            return f"{value:.15g}"
    return str(value)
