"""Paths that stay inside a folder and apart from each other, on Linux, macOS and Windows."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath
from unicodedata import category, normalize

MAX_NAME_BYTES = 255
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)
_EXTENSIONS = re.compile(r"(.+?)((?:\.[A-Za-z0-9]{1,16})?(?:\.md)?)")
# Controls, and the invisible characters that HFS+ ignores when it compares names.
_UNSEEN = ("Cc", "Cf", "Cs")


class Names:
    """Hands out each path once. A name that is taken gets ` (2)` before its extension."""

    def __init__(self) -> None:
        self._folders: dict[tuple[PurePosixPath, str], PurePosixPath] = {}
        self._taken: set[tuple[PurePosixPath, str]] = set()
        self._copies: Counter[tuple[PurePosixPath, str]] = Counter()

    def allot(self, parts: Sequence[str]) -> PurePosixPath:
        *folders, name = parts
        parent = PurePosixPath()
        for folder in folders:
            if (parent, folder) not in self._folders:
                self._folders[parent, folder] = self._free(parent, folder)
            parent = self._folders[parent, folder]
        return self._free(parent, name)

    def _free(self, parent: PurePosixPath, wanted: str) -> PurePosixPath:
        parts = _EXTENSIONS.fullmatch(_portable(wanted))
        assert parts is not None
        stem, extension = parts.groups()
        while True:
            self._copies[parent, wanted] += 1
            copy = self._copies[parent, wanted]
            ending = extension if copy == 1 else f" ({copy}){extension}"
            # Again, because cutting may have left a space or a dot at the end.
            name = _portable(_cut(stem, MAX_NAME_BYTES - len(ending)) + ending)
            if (parent, _folded(name)) not in self._taken:
                self._taken.add((parent, _folded(name)))
                return parent / name


def _portable(name: str) -> str:
    seen = "".join(char for char in name if category(char) not in _UNSEEN)
    name = _FORBIDDEN.sub("_", normalize("NFC", seen)).lstrip(" ").rstrip(". ") or "untitled"
    # A leading dot would hide the file, from its owner and from a later import.
    return f"_{name}" if name.startswith(".") or _DEVICE.match(name) else name


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")


def _folded(name: str) -> str:
    """NTFS compares in upper case, and APFS by case folding."""
    return normalize("NFD", normalize("NFD", name).upper().casefold())
