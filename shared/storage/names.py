"""File names as people send them, and as a download carries them. No key is made from one."""

import re
from unicodedata import normalize
from urllib.parse import quote

# Controls, and the direction overrides that would show `gpj.exe` as `exe.jpg`.
_HIDDEN = re.compile("[\x00-\x1f\x7f-\x9f\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
# As Windows' "Copy as path" and a file dropped on a terminal have them.
_QUOTED = re.compile(r"""(["'])((?:(?!\1).)*)\1""")
_NOT_PLAIN = re.compile(r"[^A-Za-z0-9 ._()-]")


def base_name(sent: str) -> str:
    """The last part of a path, composed: macOS sends Korean as separate letters."""
    path = _HIDDEN.sub("", sent).strip()
    if quoted := _QUOTED.fullmatch(path):
        path = quoted[2]
    return normalize("NFC", path.replace("\\", "/").rpartition("/")[2]).strip()


def as_attachment(file_name: str | None) -> str:
    """A `Content-Disposition` (RFC 6266) that saves the file and never shows it as a page."""
    return _disposition("attachment", file_name) if file_name else "attachment"


def as_inline(file_name: str) -> str:
    """Shows the file, under the name that it is saved by. Only for types that cannot run."""
    return _disposition("inline", file_name)


def _disposition(kind: str, file_name: str) -> str:
    plain, exact = _NOT_PLAIN.sub("_", file_name), quote(file_name, safe="")
    return f"{kind}; filename=\"{plain}\"; filename*=UTF-8''{exact}"
