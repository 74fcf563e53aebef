"""Where each document and memo goes in an export."""

from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from services.docs.text import one_line
from services.docs.transfer.names import Names
from services.docs.transfer.store import Entry

_TITLE_LENGTH = 60


class Planned(NamedTuple):
    entry: Entry
    path: PurePosixPath
    is_original: bool


def plan(entries: Iterable[Entry]) -> Iterator[Planned]:
    """Originals have a tree to themselves, so that importing it gives the library back."""
    names = Names()
    for entry in entries:
        title = one_line(entry.title or "")[:_TITLE_LENGTH]
        parts = [title or "untitled"]
        if entry.storage_key is not None:
            parts = [part for part in (entry.file_path or "").split("/") if part] or parts
            original = names.allot(["originals", *parts])
            yield Planned(entry, original, is_original=True)
            parts = list(original.parts[1:])
        if entry.kind == "memo":
            parts = ["memos", f"{entry.created_at:%Y-%m-%d} {title}".rstrip() + ".md"]
        else:
            parts = ["markdown", *parts[:-1], parts[-1].removesuffix(".md") + ".md"]
        yield Planned(entry, names.allot(parts), is_original=False)
