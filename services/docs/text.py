"""The one form in which text is stored and compared: composed, and fit for PostgreSQL."""

import re
from unicodedata import normalize

from shared.wire.text import storable

_LONG_RUN = re.compile(r"([^\w\s\x00-\x7f]{64})")


def clean(text: str) -> str:
    text = storable(text)
    if text.isascii():
        return text
    # Composing is quadratic in a run of combining marks, and holds the interpreter's lock.
    return "".join(normalize("NFC", piece) for piece in _LONG_RUN.split(text))


def one_line(text: str) -> str:
    return " ".join(text.split())


def tidy_text(text: str) -> str:
    return clean(text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def tidy_label(label: str | None) -> str | None:
    """As it is stored and as it is filtered by, so that the two always meet. Blank is none."""
    return one_line(tidy_text(label or "")) or None
