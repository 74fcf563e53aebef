"""CSV and its kin, as one table."""

import csv
import io
import sys

from msgspec.structs import replace

from services.docs.conversion.delimiters import DECLARED, delimiter_of
from services.docs.conversion.readers.plain import text_of
from services.docs.conversion.results import DAMAGED, Conversion, Unreadable
from services.docs.conversion.source import MAX_MARKDOWN, Source
from services.docs.conversion.writing import document, literal, paragraph, split_titles, text_table


def read(source: Source) -> Conversion:
    text, charset, damage = text_of(source)
    rows, is_cut = _rows(text)
    titles, rows_below = split_titles(rows)
    # The title row names the document, so the table is the same with it or without.
    notes = [paragraph(literal(line)) for line in titles[1:]]
    return replace(
        document([*notes, text_table(rows_below)], "csv"),
        status="partial" if is_cut else "completed",
        error=f"only the first {len(rows):,} rows were kept" if is_cut else None,
        title=titles[0] if titles else None,
        front_matter={"title": titles[0]} if titles else None,
        quality={"charset": charset},
    ).lacking(damage)


def _rows(text: str) -> tuple[list[list[str]], bool]:
    csv.field_size_limit(sys.maxsize)
    delimiter = delimiter_of(text)
    declared = DECLARED.match(text)
    body = text[declared.end() if declared else 0 : 2 * MAX_MARKDOWN]
    # A quote left open swallows this last line, which is how it is noticed.
    lines = io.StringIO(f"{body}\n\0")
    rows: list[list[str]] = []
    size = 0
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        size += sum(len(cell) + 3 for cell in row) + 2
        if size > MAX_MARKDOWN and rows:
            return rows, True
        rows.append(row)
    if rows.pop() != ["\0"]:
        raise Unreadable(f"{DAMAGED}: a quote opened in row {len(rows) + 1} is never closed")
    return rows, False
