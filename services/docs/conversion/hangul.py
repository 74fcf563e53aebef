"""What HWP and HWPX share: which paragraphs are headings."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from services.docs.conversion.type_sizes import heading_levels, is_short
from services.docs.conversion.writing import Cell, heading, literal, paragraph, placed_table

_HEADING_STYLE = re.compile(r"(?:개요|제목|outline|heading) ?([1-9]|10)", re.IGNORECASE)


class Paragraph(NamedTuple):
    text: str
    size: float
    outline_level: int | None


class Table(NamedTuple):
    """Each cell is its row, its column and what it holds."""

    cells: list[tuple[int, int, Sequence["Paragraph | Table"]]]


Part = Paragraph | Table


def level_of_style(name: str) -> int | None:
    found = _HEADING_STYLE.fullmatch(name.strip())
    return int(found[1]) if found else None


def blocks_of(parts: Sequence[Part]) -> list[str]:
    """Few writers use the outline styles, so a document without them is judged by type size."""
    parts = _unboxed(parts)
    paragraphs = [part for part in parts if isinstance(part, Paragraph) and part.text.strip()]
    sizes: Counter[float] = Counter()
    for part in _paragraphs_in(parts):
        sizes[part.size] += len(part.text.strip())
    by_size = {} if any(part.outline_level for part in paragraphs) else heading_levels(sizes)
    return [_block(part, by_size) for part in parts]


def _block(part: Part, by_size: dict[float, int]) -> str:
    if isinstance(part, Table):
        return placed_table([Cell(row, column, _flat(held)) for row, column, held in part.cells])
    level = part.outline_level or by_size.get(part.size)
    text = literal(part.text)
    return heading(level, text) if level and is_short(part.text) else paragraph(text)


def _unboxed(parts: Sequence[Part]) -> list[Part]:
    """A table of one cell is a frame around a title or a note."""
    found: list[Part] = []
    for part in parts:
        is_box = isinstance(part, Table) and len(part.cells) == 1
        found += _unboxed(part.cells[0][2]) if isinstance(part, Table) and is_box else [part]
    return found


def _paragraphs_in(parts: Sequence[Part]) -> list[Paragraph]:
    found = []
    for part in parts:
        if isinstance(part, Paragraph):
            found.append(part)
        else:
            found += [inner for _, _, held in part.cells for inner in _paragraphs_in(held)]
    return found


def _flat(parts: Sequence[Part]) -> str:
    return "\n".join(literal(part.text) for part in _paragraphs_in(parts))
