"""Finds what separates a CSV's fields. `csv.Sniffer` is misled by a title row and by prose."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

# In order of preference: a file with decimal commas splits evenly at commas too.
_DELIMITERS = "\t;,|"
_SAMPLE = 32 * 1024
# Excel's way to name the delimiter.
DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_MARKDOWN = re.compile(r"^(?:#{1,6} |```|---$|[-*>] |[ :|-]*--[ :-]*\|)|\A\s*[\[{<]", re.MULTILINE)
_PROSE = re.compile(r"[,;](?: |$)|^\t|[.?!]$", re.MULTILINE)


class _Fit(NamedTuple):
    even_rows: int
    rows: int
    width: int
    delimiter: str


def delimiter_of(text: str) -> str:
    declared = DECLARED.match(text)
    return declared[1] if declared else _best_fit(text).delimiter


def is_delimited(text: str, *, named_so: bool) -> bool:
    """Under another extension, only a text that could hardly be anything else is a table."""
    if DECLARED.match(text):
        return True
    fit = _best_fit(text)
    if named_so and fit.even_rows > max(1, fit.rows // 2):
        return True
    unquoted = re.sub(r'"[^"]*"', '""', text)
    if named_so:
        return not _MARKDOWN.search(unquoted) and (
            fit.even_rows == fit.rows or len(_PROSE.findall(unquoted)) * 2 < fit.rows
        )
    # A title may stand above the rows, and the sample may end inside the last.
    enough = max(2 if fit.width > 2 else 3, fit.rows - 1 - fit.rows // 10)
    return (
        fit.even_rows >= enough
        and not _MARKDOWN.search(unquoted)
        and len(_PROSE.findall(unquoted)) * 2 <= fit.rows
    )


def _best_fit(text: str) -> _Fit:
    fits = [_fit(text[:_SAMPLE], delimiter) for delimiter in _DELIMITERS]
    best = max(fits, key=lambda fit: fit.even_rows)
    return best if best.even_rows else best._replace(delimiter=",")


def _fit(sample: str, delimiter: str) -> _Fit:
    reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
    widths = [len(row) for row in islice(reader, 200) if "".join(row).strip()]
    counts = Counter(width for width in widths if width > 1)
    width, even_rows = counts.most_common(1)[0] if counts else (1, 0)
    return _Fit(even_rows, len(widths), width, delimiter)
