"""EPUB books: each chapter, in the order of the spine."""

import posixpath
from collections.abc import Iterator
from urllib.parse import unquote
from zipfile import ZipFile

from msgspec.structs import replace

from services.docs.conversion.archives import open_archive, spine_of, xml_in
from services.docs.conversion.html_blocks import blocks_of
from services.docs.conversion.html_tree import parse
from services.docs.conversion.readers.html import decoded
from services.docs.conversion.results import ENCRYPTED, Conversion, Unreadable
from services.docs.conversion.source import Source
from services.docs.conversion.writing import document

_ENCRYPTION = "META-INF/encryption.xml"
_PICTURES = (".jpg", ".jpeg", ".png", ".gif")


def read(source: Source) -> Conversion:
    with open_archive(source, "an EPUB book") as book:
        container = xml_in(book, "META-INF/container.xml")
        name = container.findall(".//{*}rootfile")[0].attrib["full-path"]
        package = xml_in(book, name)
        spine = spine_of(package, posixpath.dirname(name))
        chapters = [part for part in dict.fromkeys(spine) if not part.lower().endswith(_PICTURES)]
        # A book without DRM may still list its fonts as encrypted.
        if _encrypted_parts(book).intersection(chapters):
            raise Unreadable(ENCRYPTED)
        damages: list[str] = []
        result = document(_blocks(book, chapters, damages), "epub")
    result = replace(result, title=package.findtext(".//{*}title"))
    return result.lacking(damages[0] if damages else None)


def _blocks(book: ZipFile, chapters: list[str], damages: list[str]) -> Iterator[str]:
    for number, chapter in enumerate(chapters, 1):
        text, _, damage = decoded(book.read(chapter))
        if damage:
            damages.append(f"{damage} of chapter {number}")
        yield from blocks_of(parse(text))


def _encrypted_parts(book: ZipFile) -> set[str]:
    if _ENCRYPTION not in book.namelist():
        return set()
    references = xml_in(book, _ENCRYPTION).iterfind(".//{*}CipherReference")
    return {unquote(reference.get("URI", "")) for reference in references}
